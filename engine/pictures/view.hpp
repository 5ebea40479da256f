// The part of a map that pictures show.
#pragma once

#include <array>

#include "pictures/axes.hpp"
#include "run/run.hpp"

namespace bigmap::pictures {

/// Two of the map's axes.
struct Projection {
  std::size_t across, up;
};

/// The positions of a map, and the cube round them that pictures show.
struct View {
  Array<const float> stored;  // Each row has a position for each layer.
  std::size_t dimensions = 2;
  std::size_t layer = 0;
  std::array<Scale, 3> scales;
  std::size_t outside = 0;  // Points beyond the scales.

  std::size_t rows() const { return stored.rows; }
  std::span<const float> position(std::size_t row) const {
    return stored[row].subspan(layer * dimensions, dimensions);
  }
  bool shows(std::size_t row) const;
  /// With room for the tails of the density.
  View widened() const;
  /// One in 2-D, three in 3-D.
  std::span<const Projection> projections() const;
};

/// The finished map, or how far a run had got at its last commit.
View view_map(Run& run);
/// The same cube for every layer of ptSNE.
View view_layers(Run& run);

/// One projection, placed on the page.
struct Panel : Axes {
  Projection projection;

  template <class T>
  Point place(std::span<const T> position) const {
    return at(position[projection.across], position[projection.up]);
  }
};

}  // namespace bigmap::pictures
