#include "embed/faithfulness.hpp"

#include <algorithm>
#include <numeric>

#include "kernels/shortlist.hpp"
#include "numeric/random.hpp"

namespace bigmap {
namespace {

constexpr std::size_t most_judged = 512;
constexpr std::size_t judged_in_task = 32;

/// The 10 nearest points of each of `queries`, and itself.
Shortlists nearest_on_map(Matrix<const float> positions, std::size_t points,
                          std::span<const std::size_t> queries) {
  const std::size_t dimensions = positions.rows;
  const Buffer<float> at(queries.size(), dimensions), panel(256, dimensions);
  const Buffer<float> squared(queries.size(), panel.rows);
  std::vector<std::int32_t> all(queries.size());
  std::iota(all.begin(), all.end(), 0);
  for (std::size_t axis = 0; axis < dimensions; ++axis) {
    for (const std::int32_t i : all) at(i, axis) = positions(axis, queries[i]);
  }
  Shortlists nearest(queries.size(), 11);
  for (std::size_t first = 0; first < points; first += panel.rows) {
    const std::size_t count = std::min(panel.rows, points - first);
    for (std::size_t group = 0; group < count; group += lanes) {
      for (std::size_t axis = 0; axis < dimensions; ++axis) {
        std::copy_n(&positions(axis, first + group), lanes, &panel(group) + axis * lanes);
      }
    }
    squared_distances(Norm::euclidean, at, all, panel, squared);
    for (const std::int32_t i : all) {
      std::ranges::fill(squared[i].subspan(count), INFINITY);
      nearest.offer(i, squared[i], first);
    }
  }
  return nearest;
}

double affinity_to(const Affinities& p, std::size_t point, std::span<const std::int32_t> others) {
  double total = 0;
  for (std::size_t row = p.starts[point / lanes]; row < p.starts[point / lanes + 1]; ++row) {
    const std::uint32_t edge = p.edges(row, point % lanes);
    if (std::ranges::count(others, p.code.end(edge)) > 0) total += p.code.weight(edge);
  }
  return total;
}

}  // namespace

double measure_faithfulness(Run& run, const Affinities& affinities, Matrix<const float> positions,
                            std::size_t points) {
  std::vector<std::size_t> sample(std::min(points, most_judged));
  Random random(0, "faithfulness");
  for (std::size_t i = 0; i < sample.size(); ++i) {
    sample[i] = random.in_stretch(i, sample.size(), points);
  }
  const auto held = run.share<double>(sample.size());
  run.blocks(sample.size(), judged_in_task, {held}, [&](std::size_t first, std::size_t last) {
    const auto nearest =
        nearest_on_map(positions, points, std::span(sample).subspan(first, last - first));
    for (std::size_t i = first; i < last; ++i) {
      held(i) = affinity_to(affinities, sample[i], nearest.places(i - first));
    }
  });
  return std::accumulate(held.all().begin(), held.all().end(), 0.0) /
         static_cast<double>(held.rows);
}

}  // namespace bigmap
