// One gradient step on the whole map.
#pragma once

#include <array>
#include <cmath>
#include <cstdint>
#include <span>

#include "kernels/distance.hpp"
#include "kernels/edge.hpp"

// A gradient step on the whole map. Arrays have a row for each axis and a column for each point,
// padded to a multiple of `lanes`, and `first` and `last` are such multiples.

namespace bigmap {

/// The bounds and moments of some points.
struct Spread {
  std::array<float, 3> low{INFINITY, INFINITY, INFINITY};
  std::array<float, 3> high{-INFINITY, -INFINITY, -INFINITY};
  std::array<double, 3> sum{};
  double squares = 0;

  void add(const Spread& other);
};

/// Of the points from `first` to `last` that are below `points`.
Spread spread_of(Matrix<const float> positions, std::size_t points, std::size_t first,
                 std::size_t last);

/// Positions in 16 bits an axis, so that one gather fetches two axes. Row 0 of `codes` has x and y,
/// and row 1 has z.
struct Coded {
  Matrix<std::int32_t> codes;
  std::array<float, 3> origin;
  float unit;
};
void encode_positions(Matrix<const float> positions, std::size_t first, std::size_t last,
                      const Coded& coded);

/// The symmetric affinities, scaled to sum to the number of points. `lanes` points at a time have
/// their edges side by side, in rows starts[group] to starts[group + 1] of `edges`.
struct Affinities {
  EdgeCode code;
  std::span<const std::uint64_t> starts;
  Matrix<const std::uint32_t> edges;
};

/// attraction_i = Σ p·(y_i - y_j) / (1 + distance² / dof), written from column 0 on. If
/// `with_cost`, returns Σ p·dof·log(1 + distance² / dof).
double attract(const Affinities& p, const Coded& coded, std::size_t first, std::size_t last,
               Matrix<float> attraction, bool with_cost, float dof = 1);

/// The gradient is pull · attraction - push · repulsion + tether · (y - centre - stretch · anchor).
struct Step {
  Matrix<float> positions, velocity, gains;
  Matrix<const float> repulsion, anchor;
  std::span<const float> rates;  // For each point; 0 for padding.
  float pull, push, tether, stretch;
  std::array<float, 3> centre;
  float rate, momentum, longest;
};
void take_step(const Step& step, std::size_t first, std::size_t last,
               Matrix<const float> attraction);

}  // namespace bigmap
