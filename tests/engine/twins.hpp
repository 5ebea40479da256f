// Plain forms of the kernels.
#pragma once

// Plain double-precision forms of the kernels, and maps to try them on. They are the specification
// for the tests and the baseline for the benchmarks.

#include <array>
#include <cmath>
#include <vector>

#include "embed/repulsion.hpp"
#include "numeric/buffer.hpp"
#include "numeric/random.hpp"

namespace bigmap::twin {

using Vector = std::array<double, 3>;

/// Round clumps of points, as even and as dense as those of a finished map, `points_in_clump` at a
/// time.
inline void scatter_clumps(Matrix<float> positions, std::size_t points, double radius) {
  const std::size_t points_in_clump = ceil_div(points, 12);
  Random random(1, "clumps");
  Vector centre{}, offset{};
  for (std::size_t i = 0; i < points; ++i) {
    if (i % points_in_clump == 0) {
      for (double& x : centre) x = 8 * radius * (random.uniform() - 0.5);
    }
    do {
      for (std::size_t a = 0; a < positions.rows; ++a) offset[a] = 2 * random.uniform() - 1;
    } while (std::hypot(offset[0], offset[1], offset[2]) > 1);
    for (std::size_t a = 0; a < positions.rows; ++a) {
      positions(a, i) = static_cast<float>(centre[a] + radius * offset[a]);
    }
  }
}

struct Pair {
  Vector gap{};
  double w;  // 1 / (1 + distance²)
};

/// The kernel with `dof` degrees of freedom, from the w of one degree.
struct Kernel {
  double dof = 1;

  double attraction(double w) const { return 1 / (1 + (1 / w - 1) / dof); }
  double weight(double w) const { return dof == 1 ? w : std::pow(attraction(w), dof); }
  double repulsion(double w) const { return weight(w) * attraction(w); }
};

inline Pair pair_of(Matrix<const float> y, std::size_t i, std::size_t j) {
  Pair pair{};
  double spread = 1;
  for (std::size_t a = 0; a < y.rows; ++a) {
    pair.gap[a] = double{y(a, i)} - y(a, j);
    spread += pair.gap[a] * pair.gap[a];
  }
  pair.w = 1 / spread;
  return pair;
}

/// Σ weight(j, w) · (y_i - y_j) over the other points.
template <class Weight>
Vector force_on(Matrix<const float> y, std::size_t points, std::size_t i, Weight weight) {
  Vector force{};
  for (std::size_t j = 0; j < points; ++j) {
    if (j == i) continue;
    const Pair pair = pair_of(y, i, j);
    const double factor = weight(j, pair.w);
    for (std::size_t a = 0; a < y.rows; ++a) force[a] += factor * pair.gap[a];
  }
  return force;
}

/// The root mean square error of `forces` at every `stride`th point, relative to the exact ones'.
template <class Exact>
double force_error(Matrix<const float> forces, std::size_t points, std::size_t stride,
                   Exact exact) {
  double error = 0, size = 0;
  for (std::size_t i = 0; i < points; i += stride) {
    const Vector force = exact(i);
    for (std::size_t a = 0; a < forces.rows; ++a) {
      error += std::pow(forces(a, i) - force[a], 2);
      size += force[a] * force[a];
    }
  }
  return std::sqrt(error / size);
}

inline double repulsion_error(Matrix<const float> y, Matrix<const float> forces, std::size_t points,
                              std::size_t stride, Kernel kernel = {}) {
  return force_error(forces, points, stride, [&](std::size_t i) {
    return force_on(y, points, i, [&](std::size_t, double w) { return kernel.repulsion(w); });
  });
}

inline double sum_of_weights(Matrix<const float> y, std::size_t points, Kernel kernel = {}) {
  double total = 0;
  for (std::size_t i = 0; i < points; ++i) {
    for (std::size_t j = 0; j < i; ++j) total += 2 * kernel.weight(pair_of(y, i, j).w);
  }
  return total;
}

/// What Repulsion::compute needs beside the positions.
struct Spreads {
  Spreads(Matrix<const float> y, std::size_t points) {
    for (std::size_t first = 0; first < points; first += points_in_block) {
      whole.add(blocks.emplace_back(spread_of(y, points, first, first + points_in_block)));
    }
  }
  std::vector<Spread> blocks;
  Spread whole;
};

}  // namespace bigmap::twin
