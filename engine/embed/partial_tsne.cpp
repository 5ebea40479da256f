#include "embed/partial_tsne.hpp"

#include <algorithm>
#include <cmath>

#include "kernels/precision.hpp"
#include "numeric/buffer.hpp"

namespace bigmap {
namespace {

/// The paper's rate grows with the map, and for a handful of points would throw them ever further.
/// The cap of z is above what it reaches for hundreds.
float learning_rate(std::span<const float> axis) {
  float low = axis[0], high = axis[0];
  for (const float position : axis) low = std::min(low, position), high = std::max(high, position);
  const auto z = static_cast<float>(axis.size());
  return std::min(std::log(z - 1) * std::max(high - low, 2.0F) / 2, z);
}

}  // namespace

Triangle partial_affinities(std::size_t points, const DistanceRows& distances,
                            const PrecisionOf& precision) {
  Triangle p(points);
  // The spare columns keep the rows of a block in different cache sets.
  const Buffer<float> block(lanes, p.padded_points() | lanes);
  for (std::size_t first = 0; first < points; first += lanes) {
    const std::size_t count = std::min(lanes, points - first);
    distances(first, first + count, block.slice(0, count));
    for (std::size_t i = 0; i < count; ++i) {
      const auto row = block[i].first(p.padded_points());
      row[first + i] = INFINITY;
      to_probabilities(row, precision(first + i, row));
    }
    std::ranges::fill(block.slice(count, lanes).all(), 0);
    p.add(first, block);
  }
  return p;
}

void descend(const Triangle& p, std::size_t points, Matrix<float> positions, std::size_t steps,
             float momentum) {
  const Buffer<float> attraction(positions.rows, positions.columns);
  const Buffer<float> repulsion(positions.rows, positions.columns);
  const Buffer<float> velocity(positions.rows, positions.columns);
  banish_padding(positions, points);
  for (std::size_t step = 0; step < steps; ++step) {
    const auto q_sum = static_cast<float>(pair_forces(p, positions, attraction, repulsion));
    for (std::size_t axis = 0; axis < positions.rows; ++axis) {
      const float rate = 4 * learning_rate(positions[axis].first(points));
      const float pull = rate / static_cast<float>(2 * points), push = rate / q_sum;
      for (std::size_t i = 0; i < points; ++i) {
        float& move = velocity(axis, i);
        move = momentum * move - pull * attraction(axis, i) + push * repulsion(axis, i);
        positions(axis, i) += move;
      }
    }
  }
}

double normalised_cost(double cross_entropy, std::size_t points) {
  const auto z = static_cast<double>(points);
  return cross_entropy / std::log(z * (z - 1));
}

}  // namespace bigmap
