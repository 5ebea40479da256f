// Repulsion between near points, where a mesh is too coarse.
#pragma once

#include <array>
#include <cstdint>
#include <span>

#include "kernels/distance.hpp"

namespace bigmap {

/// Gaussians that are too narrow for a mesh: heights[k] · exp(-4^k · decay · r²).
struct NarrowTerms {
  std::array<float, 3> heights;
  float decay;
};

/// Points sorted by the box of a lattice that they lie in. The outermost boxes are empty.
struct Boxes {
  std::array<std::size_t, 3> counts;
  std::span<const std::uint32_t> starts;  // Of each box, the last axis running fastest.
  std::span<const std::uint32_t> box_of;  // For each sorted point.
  std::span<const std::int32_t> order;    // Its place in `forces`.
  Matrix<const float> positions;          // A row for each of 3 axes, with `lanes` spare columns.
};

/// Adds the terms' -∇φ / 2, from their own and the touching boxes, to the forces on the sorted
/// points `first` to `last`. Returns the sum of φ over them, which includes each point's own.
double add_near_field(const NarrowTerms& terms, const Boxes& boxes, std::size_t first,
                      std::size_t last, Matrix<float> forces);

}  // namespace bigmap
