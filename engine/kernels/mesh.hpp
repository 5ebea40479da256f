// Deposits points on a mesh of splines, and samples forces from it.
#pragma once

#include <array>
#include <span>

#include "kernels/distance.hpp"

namespace bigmap {

/// Coefficients of cubic B-splines on a square or cubic lattice. The first axis cuts it into
/// slices, and the last is contiguous and padded to a multiple of `lanes`.
struct Mesh {
  std::size_t dimensions;
  std::array<std::size_t, 3> nodes;
  float* values;

  std::size_t line() const { return round_up(nodes[dimensions - 1], lanes); }
  std::size_t slice() const { return dimensions == 2 ? line() : nodes[1] * line(); }
  std::size_t size() const { return nodes[0] * slice(); }
  std::span<float> slices(std::size_t first, std::size_t last) const {
    return {values + first * slice(), (last - first) * slice()};
  }
};

/// Where a mesh lies on the map. Every point must be over 1 node from its low end and 2 from its
/// high end.
struct Frame {
  std::array<float, 3> origin;
  float spacing;
};

/// Adds a unit charge for each of the points `first` to `last`, to the slices from `top` to
/// `bottom` alone. `positions` has a row for each axis, and `first` is a multiple of `lanes`.
void deposit(const Mesh& mesh, const Frame& frame, std::size_t top, std::size_t bottom,
             Matrix<const float> positions, std::size_t first, std::size_t last);

/// Writes -∇φ / 2 at those points, and returns the sum of φ over them.
double sample(const Mesh& mesh, const Frame& frame, Matrix<const float> positions,
              std::size_t first, std::size_t last, Matrix<float> forces);

}  // namespace bigmap
