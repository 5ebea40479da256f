#include "prepare/graph.hpp"

#include <algorithm>
#include <limits>
#include <queue>
#include <vector>

#include "schema/input_keys.hpp"
#include "schema/list_keys.hpp"
#include "schema/preparation_keys.hpp"

namespace bigmap {

Graph::Graph(Run& run)
    : starts_(
          run.open(run.has(section::graph_starts) ? section::graph_starts : section::data_starts)),
      ends_(run.open(run.has(section::graph_ends) ? section::graph_ends : section::data_indices)),
      lengths_(run.open(section::graph_lengths)),
      shortest_(static_cast<float>(run.catalogue().get(fact::graph_shortest))),
      gap_(static_cast<float>(run.catalogue().get(fact::graph_gap))) {}

std::size_t Graph::nearest(std::int32_t node, std::span<std::int32_t> found,
                           std::span<float> distances) const {
  // Dijkstra's search, whose queue is the sorted list of the best so far.
  const std::size_t wanted = found.size();
  std::size_t count = 0;
  const auto offer = [&](std::int32_t end, float distance) {
    auto place = static_cast<std::size_t>(std::find(&found[0], &found[0] + count, end) - &found[0]);
    if (place == count && count < wanted) {
      ++count;
    } else if (place = std::min(place, wanted - 1); distance >= distances[place]) {
      return;
    }
    for (; place > 0 && distances[place - 1] > distance; --place) {
      found[place] = found[place - 1];
      distances[place] = distances[place - 1];
    }
    found[place] = end;
    distances[place] = distance;
  };
  const auto can_enter = [&](float distance) {
    return count < wanted || (wanted > 0 && distance < distances[wanted - 1]);
  };
  for (std::size_t settled = 0; settled <= count; ++settled) {
    const std::int32_t from = settled == 0 ? node : found[settled - 1];
    const float base = settled == 0 ? 0 : distances[settled - 1];
    // Stopping early keeps the neighbours of a hub from each reading all its edges.
    for (auto edge = starts_(from); edge < starts_(from + 1) && can_enter(base + shortest_);
         ++edge) {
      const float distance = base + lengths_(edge);
      if (ends_(edge) != node && can_enter(distance)) offer(ends_(edge), distance);
    }
  }

  const std::size_t own = count;
  for (; count < wanted; ++count) {
    auto other = static_cast<std::int32_t>((node + (count + 1) * nodes() / (wanted + 1)) % nodes());
    while (other == node || std::ranges::count(found.first(count), other) > 0) {
      other = static_cast<std::int32_t>((other + 1) % nodes());
    }
    found[count] = other;
    distances[count] = gap_;
  }
  return own;
}

void Graph::distances_from(std::span<const std::int32_t> sources,
                           std::span<float> distances) const {
  using Visit = std::pair<float, std::int32_t>;
  std::priority_queue<Visit, std::vector<Visit>, std::greater<>> queue;
  std::ranges::fill(distances, std::numeric_limits<float>::infinity());
  for (const std::int32_t source : sources) queue.emplace(distances[source] = 0, source);
  while (!queue.empty()) {
    const auto [base, from] = queue.top();
    queue.pop();
    if (base > distances[from]) continue;
    for (auto edge = starts_(from); edge < starts_(from + 1); ++edge) {
      const float distance = base + lengths_(edge);
      if (distance < distances[ends_(edge)]) {
        queue.emplace(distances[ends_(edge)] = distance, ends_(edge));
      }
    }
  }
}

}  // namespace bigmap
