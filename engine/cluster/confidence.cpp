#include "cluster/confidence.hpp"

#include <algorithm>
#include <cmath>

#include "cluster/grid.hpp"
#include "cluster/links.hpp"
#include "schema/cluster_keys.hpp"
#include "schema/map_keys.hpp"

namespace bigmap {
namespace {

constexpr SectionOf<float> partial_agreement(partial, "agreement");

/// The share of a row's closest neighbours in its cluster, and of theirs in turn.
void judge_by_neighbours(Run& run, Matrix<const std::int32_t> clusters) {
  const auto neighbours = run.open(section::neighbours);
  const auto fill = [&](const SectionOf<float>& key, const auto& worth) {
    return run.fill(key, clusters.rows, 1, 16384, [&](std::size_t first, Matrix<float> shares) {
      for (std::size_t row = first; row < first + shares.rows; ++row) {
        float agreeing = 0, all = 0, rank = 0;
        for (const std::int32_t other : closest(neighbours[row])) {
          const float weight = 1 / (3 + rank++);
          agreeing += clusters(other) == clusters(row) ? weight * worth(other) : 0;
          all += weight;
        }
        shares(row - first) = std::min(1.0F, agreeing / all);
      }
    });
  };
  run.part(0, 0.5);
  const auto direct = fill(partial_agreement, [](std::int32_t) { return 1.0F; });
  run.part(0.5, 1);
  fill(section::confidence, [&](std::int32_t other) { return (1 + direct(other)) / 2; });
}

/// Its cluster's share of the density at and round a row, out to two deviations of its kernel.
void judge_by_density(Run& run, Matrix<const std::int32_t> clusters) {
  const Grid grid(run.open(section::grid));
  const auto map = run.open(section::embedding);
  const auto precisions = run.open(section::kde_precisions);
  const auto density = run.open(section::density);
  const auto cell_basins = run.open(section::cell_basins);
  const auto basin_clusters = run.open(section::basin_clusters);
  const auto share_at = [&](std::size_t row) {
    const double deviation = 1 / std::sqrt(2 * precisions(row));
    double own = 0, all = 0;
    for (std::size_t axis = 0; axis < map.columns; ++axis) {
      std::array<float, 3> at{};
      std::ranges::copy(map[row], at.begin());
      for (int step = -2; step <= 2; ++step) {
        at[axis] = static_cast<float>(map(row, axis) + step * deviation);
        const std::size_t node = grid.nearest_node(at);
        if (cell_basins.data[node] < 0) continue;
        all += density.data[node];
        own += basin_clusters(cell_basins.data[node]) == clusters(row) ? density.data[node] : 0;
      }
    }
    return all > 0 ? static_cast<float>(own / all) : 0;
  };
  run.fill(section::confidence, map.rows, 1, 16384, [&](std::size_t first, Matrix<float> shares) {
    for (std::size_t i = 0; i < shares.rows; ++i) shares(i) = share_at(first + i);
  });
}

}  // namespace

void judge_confidence(Run& run) {
  const auto clusters = run.open(section::clusters);
  run.has(section::neighbours) ? judge_by_neighbours(run, clusters)
                               : judge_by_density(run, clusters);
}

}  // namespace bigmap
