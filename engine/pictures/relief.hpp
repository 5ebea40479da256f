// Draws a density as shaded ground.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "cluster/grid.hpp"
#include "pictures/view.hpp"

namespace bigmap::pictures {

/// A density on the map's grid, seen along the axis that a projection drops.
class Relief {
 public:
  Relief(const Grid& grid, std::span<const double> density, Projection projection);

  /// The greatest share of the rows in a unit of area, overlooking the spikes of equal rows.
  double top() const;
  /// Heights from `top` up get the darkest colour.
  void paint(Canvas& canvas, const Panel& panel, double top) const;
  /// The lines between groups of nodes, and round the ground that holds nearly all of the density.
  /// In 3-D a place shows the group of the densest node behind it.
  std::vector<Segment> borders(const Panel& panel,
                               const std::function<std::int32_t(std::size_t node)>& group_of) const;

 private:
  /// The height above which lies `share` of the density.
  double level_holding(double share) const;
  double height_at(double across, double up) const;

  Grid grid_;
  Projection projection_;
  std::vector<double> heights_;  // The first index runs across.
  std::vector<std::size_t> densest_;
};

}  // namespace bigmap::pictures
