// The repulsion between all points of a map.
#pragma once

#include <span>

#include "embed/box_sort.hpp"

namespace bigmap {

/// Points are handled in blocks of this many, each with its own Spread.
constexpr std::size_t points_in_block = 1024;

/// The repulsion between all points of a map, at a cost a point that does not grow with their
/// number.
///
/// The kernel w = (1 + r² / dof)^-dof is the mean of exp(-t·r²) over a gamma distribution of t, and
/// so nearly a sum of Gaussians whose widths double. Each is a five-tap blur on a mesh of its own
/// scale, so the potential is one pass down a pyramid of meshes and one pass up. The force is half
/// its slope.
class Repulsion {
 public:
  /// `forces` is laid out as the positions are.
  Repulsion(Run& run, std::size_t points, Matrix<float> forces, double dof = 1);

  /// Sets forces_i = Σ w·(y_i - y_j) / (1 + r² / dof), and returns Σ w over ordered pairs.
  double compute(Matrix<const float> positions, std::span<const Spread> blocks,
                 const Spread& whole);

 private:
  double on_meshes(Matrix<const float> positions, std::span<const Spread> blocks,
                   const Spread& whole);

  Run& run_;
  std::size_t points_;
  double dof_;
  Matrix<float> forces_;
  Array<float> charges_;
  Array<float> potentials_;
  Array<double> sums_;
  std::optional<BoxSort> box_sort_;
};

}  // namespace bigmap
