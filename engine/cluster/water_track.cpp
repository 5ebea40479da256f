#include "cluster/water_track.hpp"

#include <algorithm>

namespace bigmap {

std::int32_t uphill_from(const Grid& grid, std::span<const double> density, std::size_t node) {
  if (density[node] == 0) return dry;
  std::size_t highest = node;
  double height = density[node];
  grid.around(node, 1, [&](std::size_t next) {
    highest = density[next] > height ? next : highest;
    height = std::max(height, density[next]);
  });
  return highest == node ? level : static_cast<std::int32_t>(highest);
}

std::vector<std::int32_t> drain_plateaus(const Grid& grid, std::span<const double> density,
                                         std::span<std::int32_t> uphill) {
  std::vector<std::int32_t> queue;
  const auto flood = [&] {
    for (std::size_t head = 0; head < queue.size(); ++head) {
      const std::int32_t from = queue[head];
      grid.around(from, 1, [&](std::size_t next) {
        if (uphill[next] != level || density[next] != density[from]) return;
        uphill[next] = from;
        queue.push_back(static_cast<std::int32_t>(next));
      });
    }
    queue.clear();
  };

  std::vector<std::int32_t> flats;
  for (std::size_t node = 0; node < uphill.size(); ++node) {
    if (uphill[node] != level) continue;
    flats.push_back(static_cast<std::int32_t>(node));
    grid.around(node, 1, [&](std::size_t next) {
      if (uphill[next] >= 0 && density[next] == density[node]) {
        queue.push_back(static_cast<std::int32_t>(next));
      }
    });
  }
  flood();

  std::vector<std::int32_t> peaks;
  for (const std::int32_t node : flats) {
    if (uphill[node] != level) continue;
    uphill[node] = node;
    peaks.push_back(node);
    queue.push_back(node);
    flood();
  }
  std::ranges::stable_sort(peaks, [&](auto a, auto b) { return density[a] > density[b]; });
  return peaks;
}

void label_nodes(std::span<const std::int32_t> uphill, std::span<const std::int32_t> peaks,
                 std::span<std::int32_t> labels) {
  std::ranges::fill(labels, -1);
  for (std::size_t rank = 0; rank < peaks.size(); ++rank) {
    labels[peaks[rank]] = static_cast<std::int32_t>(rank);
  }
  for (std::size_t node = 0; node < uphill.size(); ++node) {
    if (uphill[node] == dry) continue;
    std::size_t known = node;
    while (labels[known] < 0) known = uphill[known];
    for (std::size_t on = node; on != known; on = uphill[on]) labels[on] = labels[known];
  }
}

}  // namespace bigmap
