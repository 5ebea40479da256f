#include "prepare/graph.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <limits>
#include <vector>

#include "kernels/distance.hpp"
#include "schema/input_keys.hpp"
#include "schema/list_keys.hpp"
#include "schema/preparation_keys.hpp"

namespace bigmap {
namespace {

using Visit = std::pair<float, std::int32_t>;

/// A radix heap over bands of distance, each about a five-hundredth wide. Nothing may be added that
/// is nearer than the last band taken.
class Frontier {
 public:
  void add(Visit visit) { buckets_[std::bit_width(band_of(visit) ^ reached_)].push_back(visit); }

  /// Replaces `visits` by those of the nearest band. Returns false if none is left.
  bool take_nearest(std::vector<Visit>& visits) {
    visits.clear();
    if (buckets_[0].empty()) {
      const auto next = std::ranges::find_if(buckets_, [](auto& some) { return !some.empty(); });
      if (next == buckets_.end()) return false;
      reached_ = band_of(std::ranges::min(*next));
      for (const Visit& visit : *next) add(visit);  // Each goes to a lower bucket.
      next->clear();
    }
    visits.swap(buckets_[0]);
    return true;
  }

 private:
  static std::uint32_t band_of(Visit visit) {
    return std::bit_cast<std::uint32_t>(visit.first) >> 14;
  }

  std::array<std::vector<Visit>, 19> buckets_;
  std::uint32_t reached_ = 0;
};

}  // namespace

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
  Frontier frontier;
  std::ranges::fill(distances, std::numeric_limits<float>::infinity());
  for (const std::int32_t source : sources) frontier.add({distances[source] = 0, source});
  // A node that comes nearer within its band is visited again, so the distances are exact.
  for (std::vector<Visit> band; frontier.take_nearest(band);) {
    for (std::size_t i = 0; i < band.size(); ++i) {
      if (i + 2 < band.size()) {
        const std::size_t ahead = band[i + 2].second;
        prefetch(neighbours(ahead));
        prefetch(lengths_.slice(starts_(ahead), starts_(ahead + 1)).all());
      }
      const auto [base, from] = band[i];
      if (base > distances[from]) continue;
      for (auto edge = starts_(from), last = starts_(from + 1); edge < last; ++edge) {
        const float distance = base + lengths_(edge);
        if (distance < distances[ends_(edge)])
          frontier.add({distances[ends_(edge)] = distance, ends_(edge)});
      }
    }
  }
}

}  // namespace bigmap
