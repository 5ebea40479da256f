#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <queue>

#include "cluster/landscape.hpp"
#include "cluster/merge_scores.hpp"
#include "cluster/merge_table.hpp"
#include "run/run.hpp"
#include "schema/cluster_keys.hpp"
#include "schema/input_keys.hpp"
#include "text/strings.hpp"

namespace bigmap {
namespace {

using Index = std::int32_t;
constexpr double infinity = std::numeric_limits<double>::infinity();

/// Under links, a border this weak says less than the distance between its clusters does.
constexpr double weakest_links = links_threshold / 50;

/// The neighbour across the highest saddle, or -1.
Index across_highest_saddle(const Landscape& land, Index own) {
  Index best = -1;
  double highest = 0;
  for (const auto& [other, border] : land.clusters[own].borders) {
    if (land.borders[border].saddle <= highest) continue;
    highest = land.borders[border].saddle;
    best = other;
  }
  return best;
}

/// Merges a landscape's clusters down to one, and records how.
class MergeTree {
 public:
  MergeTree(Landscape land, Matrix<const double> peaks)
      : land_(std::move(land)), peaks_(peaks), owner_(peaks.rows) {
    std::iota(owner_.begin(), owner_.end(), 0);
    for (const Cluster& cluster : land_.clusters) occupied_ += cluster.rows > 0 ? 1 : 0;
  }

  Matrix<double> table() {
    return {table_.data(), table_.size() / merge_column::count, merge_column::count};
  }
  double s2nr() const { return land_.s2nr(); }
  std::size_t occupied() const { return static_cast<std::size_t>(occupied_); }
  /// The squared length of each bridge that `join_islands` made.
  std::span<const double> bridges() const { return bridges_; }

  void absorb_empty_basins() {
    for (Index basin = basins(); basin-- > 0;) {
      for (Index own = root(basin); land_.clusters[own].rows == 0; own = root(basin)) {
        const Index other = across_highest_saddle(land_, own);
        join(own, other >= 0 ? other : nearest_to(own, false), 1);
      }
    }
  }

  /// Takes the border with the highest priority first, while any is above `least`; but only
  /// borders with fewer than `rows` on one side.
  void merge_by_score(Scoring scoring, double least, double rows = infinity) {
    // The queue holds each cluster's best border as it was. Negated, so that ties go to the lowest.
    using Offer = std::tuple<double, Index, Index, Index>;
    // A border's priority holds until one of its clusters is merged.
    std::vector<double> known(land_.borders.size(), NAN);
    const auto join_and_forget = [&](Index a, Index b) {
      const Index kept = join(a, b, scoring.score(land_, a, b));
      for (const auto& [other, border] : land_.clusters[kept].borders) known[border] = NAN;
      return kept;
    };
    const auto best_of = [&](Index a) {
      Offer best{least, 1, 1, a};
      for (const auto& [b, border] : land_.clusters[a].borders) {
        if (std::min(land_.clusters[a].rows, land_.clusters[b].rows) >= rows) continue;
        const auto [low, high] = std::minmax(a, b);
        if (std::isnan(known[border])) known[border] = scoring.priority(land_, low, high);
        best = std::max(best, {known[border], -low, -high, a});
      }
      return best;
    };
    std::priority_queue<Offer> queue;
    for (Index a = 0; a < basins(); ++a) queue.push(best_of(a));
    while (std::get<0>(queue.top()) > least) {
      const auto [value, minus_a, minus_b, own] = queue.top();
      queue.pop();
      if (owner_[own] != own) continue;
      const Index a = -minus_a, b = -minus_b;
      const bool holds = owner_[a] == a && owner_[b] == b &&
                         scoring.priority(land_, a, b) == value &&
                         std::min(land_.clusters[a].rows, land_.clusters[b].rows) < rows;
      queue.push(best_of(holds ? join_and_forget(a, b) : own));
    }
  }

  /// Merges each cluster of fewer than `rows` across its best border, or else with the nearest.
  void absorb_small_clusters(Scoring scoring, double rows) {
    if (rows <= 1) return;
    merge_by_score(scoring, 0, rows);
    for (Index basin = basins(); basin-- > 0;) {
      for (Index own = root(basin); occupied_ > 1 && land_.clusters[own].rows < rows;
           own = root(basin)) {
        join(own, nearest_to(own, true), 0);
      }
    }
  }

  /// Of the clusters that are nobody's parent, merges the one that adds least scatter to its own.
  void merge_leaves() {
    std::vector<Index> parent(basins(), -1);
    std::vector<Index> children(basins());
    std::vector<double> added(basins());
    const auto adopt = [&](Index child) {
      if (parent[child] >= 0) --children[parent[child]];
      const Index other = across_highest_saddle(land_, child);
      parent[child] = other < child ? other : -1;
      if (parent[child] < 0) return;
      ++children[other];
      added[child] = land_.added_scatter(child, other);
    };
    for (Index basin = 0; basin < basins(); ++basin) adopt(basin);
    for (;;) {
      Index leaf = -1;
      for (Index i = 0; i < basins(); ++i) {
        if (parent[i] >= 0 && children[i] == 0 && (leaf < 0 || added[i] < added[leaf])) leaf = i;
      }
      if (leaf < 0) return;
      const Index kept = join(leaf, parent[leaf], 0);
      adopt(leaf);
      adopt(kept);
      for (const auto& [other, border] : land_.clusters[kept].borders) adopt(other);
    }
  }

  /// Joins the clusters that are left along the shortest tree over their peaks, or their means.
  void join_islands(bool in_data) {
    using Gap = std::tuple<double, Index, Index>;
    std::vector<Gap> outside;
    for (Index basin = 1; basin < basins(); ++basin) {
      if (owner_[basin] == basin) outside.emplace_back(squared_gap(basin, 0, in_data), basin, 0);
    }
    std::vector<Gap> bridges;
    while (!outside.empty()) {
      std::swap(*std::ranges::min_element(outside), outside.back());
      bridges.push_back(outside.back());
      outside.pop_back();
      const Index reached = std::get<1>(bridges.back());
      for (Gap& gap : outside) {
        const Index island = std::get<1>(gap);
        gap = std::min(gap, {squared_gap(island, reached, in_data), island, reached});
      }
    }
    std::ranges::sort(bridges);
    for (const auto& [length, a, b] : bridges) {
      join(root(a), root(b), 0);
      bridges_.push_back(length);
    }
  }

 private:
  Index basins() const { return static_cast<Index>(owner_.size()); }

  Index root(Index basin) {
    while (owner_[basin] != basin) basin = owner_[basin] = owner_[owner_[basin]];
    return basin;
  }

  double squared_gap(Index a, Index b, bool in_data) const {
    if (in_data) return land_.squared_gap(a, b);
    double squared = 0;
    for (std::size_t axis = 0; axis + 1 < peaks_.columns; ++axis) {
      squared += (peaks_(a, axis) - peaks_(b, axis)) * (peaks_(a, axis) - peaks_(b, axis));
    }
    return squared;
  }

  Index nearest_to(Index own, bool in_data) const {
    std::pair<double, Index> nearest{infinity, -1};
    for (Index other = 0; other < basins(); ++other) {
      if (other == own || owner_[other] != other) continue;
      nearest = std::min(nearest, {squared_gap(own, other, in_data), other});
    }
    return nearest.second;
  }

  Index join(Index a, Index b, double score) {
    const Index kept = std::min(a, b);
    const Index absorbed = std::max(a, b);
    if (land_.clusters[a].rows > 0 && land_.clusters[b].rows > 0) --occupied_;
    land_.join(kept, absorbed);
    owner_[absorbed] = kept;
    table_.insert(table_.end(), {static_cast<double>(kept), static_cast<double>(absorbed), score,
                                 occupied_, occupied_ > 1 ? land_.s2nr() : 0});
    return kept;
  }

  Landscape land_;
  Matrix<const double> peaks_;
  std::vector<Index> owner_;
  double occupied_ = 0;
  std::vector<double> table_;
  std::vector<double> bridges_;
};

/// The counts of clusters just before the largest drops of s2nr, the largest first.
std::string suggested_counts(Matrix<const double> merges, double before) {
  std::vector<std::pair<double, double>> drops;
  for (std::size_t i = 0; i < merges.rows; ++i) {
    const double after = merges(i, merge_column::s2nr);
    if (after < before) drops.emplace_back(after - before, merges(i, merge_column::clusters) + 1);
    before = after;
  }
  std::ranges::sort(drops);
  std::vector<std::string> counts;
  for (std::size_t i = 0; i < std::min<std::size_t>(drops.size(), 3); ++i) {
    counts.push_back(std::to_string(static_cast<std::size_t>(drops[i].second)));
  }
  return join(counts, ", ");
}

/// A rising height for each merge, in nats: minus the logarithm of the least score so far, and past
/// the last border three times that of the distance. The first `forced` merges all have the same.
std::vector<double> heights_of(Matrix<const double> merges, std::size_t forced, double strongest,
                               std::span<const double> bridges) {
  std::vector<double> heights(merges.rows, -std::log(strongest));
  const std::size_t first_bridge = merges.rows - bridges.size();
  const double sea = -std::log(weakest_links);
  double height = -std::log(strongest);
  for (std::size_t i = forced; i < merges.rows; ++i) {
    const double own =
        i < first_bridge
            ? std::min(sea, -std::log(merges(i, merge_column::score)))
            : sea + 1.5 * std::log((bridges[i - first_bridge] + 1e-300) / (bridges[0] + 1e-300));
    heights[i] = height = std::max(height, own);
  }
  return heights;
}

}  // namespace

void merge_basins(Run& run) {
  Options& options = run.options();
  const MergeRule rule = options.choice(option::merge_by);
  const bool by_links = rule == MergeRule::links;
  options.settle(option::min_cluster_size,
                 by_links ? std::min(10.0, std::ceil(run.catalogue().get(fact::rows) / 10.0)) : 1);
  Landscape land = survey_basins(run, by_links);
  const auto peaks = run.open(section::peaks);
  run.lead([&](Store& store) {
    MergeTree tree(std::move(land), peaks);
    const Scoring scoring =
        by_links ? Scoring{links_score, links_priority} : Scoring{saddle_score, saddle_score};
    const double unmerged = tree.s2nr();
    tree.absorb_empty_basins();
    tree.absorb_small_clusters(scoring, options.real(option::min_cluster_size));
    const std::size_t forced = tree.table().rows;
    store.catalogue().set(fact::most_clusters, tree.occupied());
    rule == MergeRule::s2nr ? tree.merge_leaves()
                            : tree.merge_by_score(scoring, by_links ? weakest_links : 0);
    tree.join_islands(by_links);

    const Matrix<double> merges = tree.table();
    if (rule == MergeRule::s2nr) {
      for (std::size_t i = 0; i < merges.rows; ++i) {
        merges(i, merge_column::score) = merges(i, merge_column::s2nr);
      }
      store.catalogue().set(fact::suggested_clusters, suggested_counts(merges, unmerged));
    }
    // Cuts through stronger borders are not offered as levels.
    const double strongest = by_links                  ? strong_links
                             : rule == MergeRule::s2nr ? std::max(unmerged, 1e-9)
                                                       : 1;
    store.put(section::merge_heights, heights_of(merges, forced, strongest, tree.bridges()));
    store.put(section::merges, merges).header = {"kept", "absorbed", "score", "clusters", "s2nr"};
  });
}

}  // namespace bigmap
