// The lattice on which a map's density is held.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <span>

#include "numeric/matrix.hpp"

namespace bigmap {

/// Evenly spaced nodes, as many on each axis. They are numbered with the last axis fastest.
struct Grid {
  /// A node's place on each axis; 0 on an axis that the map lacks.
  using Place = std::array<std::size_t, 3>;

  /// From the section `grid`.
  explicit Grid(Matrix<const double> axes);

  std::size_t dimensions;
  std::size_t side;
  std::array<double, 3> origin{};
  std::array<double, 3> step{};

  /// The nodes that share one x.
  std::size_t slab() const { return dimensions == 2 ? side : side * side; }
  std::size_t nodes() const { return side * slab(); }
  double coordinate(std::size_t axis, std::size_t index) const {
    return origin[axis] + static_cast<double>(index) * step[axis];
  }
  std::size_t node(const Place& at) const {
    const std::size_t planar = at[0] * side + at[1];
    return dimensions == 2 ? planar : planar * side + at[2];
  }
  Place place(std::size_t node) const {
    if (dimensions == 2) return {node / side, node % side, 0};
    return {node / slab(), node / side % side, node % side};
  }
  /// A point off the grid counts as on its edge.
  std::size_t nearest_node(std::span<const float> point) const;

  /// Visits the nodes at most `radius` steps from `centre` on every axis, itself too, in order.
  template <class Visit>
  void around(std::size_t centre, std::size_t radius, Visit&& visit) const {
    const Place at = place(centre);
    Place low{};
    Place high{};
    for (std::size_t axis = 0; axis < dimensions; ++axis) {
      low[axis] = at[axis] - std::min(at[axis], radius);
      high[axis] = std::min(at[axis] + radius, side - 1);
    }
    for (std::size_t x = low[0]; x <= high[0]; ++x) {
      for (std::size_t y = low[1]; y <= high[1]; ++y) {
        for (std::size_t z = low[2]; z <= high[2]; ++z) visit(node({x, y, z}));
      }
    }
  }
};

/// The basin of the labelled node nearest to `point`. A point off the grid counts as on its edge.
std::int32_t basin_at(const Grid& grid, std::span<const std::int32_t> cell_basins,
                      std::span<const float> point);

}  // namespace bigmap
