#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <queue>

#include "cluster/landscape.hpp"
#include "cluster/merge_table.hpp"
#include "run/run.hpp"
#include "schema/cluster_keys.hpp"
#include "text/strings.hpp"

namespace bigmap {
namespace {

using Index = std::int32_t;
constexpr double infinity = std::numeric_limits<double>::infinity();

using Score = double (*)(const Landscape&, Index, Index);

double saddle_score(const Landscape& land, Index a, Index b) {
  const Cluster& lower = land.clusters[std::max(a, b)];
  return lower.borders.at(std::min(a, b)).saddle / lower.peak;
}

/// A fragment that most links leave has so many partners that none gets much of a share. So no more
/// of a cluster's link ends count than twice those that stay inside.
double share_of_ends(double links, const Cluster& cluster) {
  return links / std::clamp(2 * cluster.inner_ends, links, cluster.link_ends);
}

/// Of N rows in D dimensions, the share of links that any cut severs falls as N^(-1/D). With that
/// taken out, a cut through one population scores alike whatever its size and dimension.
double links_score(const Landscape& land, Index a, Index b) {
  const Cluster& one = land.clusters[a];
  const Cluster& other = land.clusters[b];
  const double links = one.borders.at(b).links;
  // A stray row or two may have no links to judge by.
  if (links == 0) return std::min(one.rows, other.rows) <= 2 ? saddle_score(land, a, b) : 0;
  const double severed = (share_of_ends(links, one) + share_of_ends(links, other)) / 2;
  const double exponent = std::min(1.0, (one.growth + other.growth) / (one.rows + other.rows));
  const double rows = 2 / (1 / one.rows + 1 / other.rows);
  // The same thinning of points makes a deeper valley in 3-D.
  const double valley = std::pow(saddle_score(land, a, b), 2 / land.dimensions);
  return severed * std::pow(4 * rows / land.link_rank, exponent) * valley;
}

/// The neighbour across the highest saddle, or -1.
Index across_highest_saddle(const Cluster& cluster) {
  Index best = -1;
  double highest = 0;
  for (const auto& [other, border] : cluster.borders) {
    if (border.saddle <= highest) continue;
    highest = border.saddle;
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

  void absorb_empty_basins() {
    for (Index basin = basins(); basin-- > 0;) {
      for (Index own = root(basin); land_.clusters[own].rows == 0; own = root(basin)) {
        const Index other = across_highest_saddle(land_.clusters[own]);
        join(own, other >= 0 ? other : nearest_to(own), 1);
      }
    }
  }

  /// Takes the border with the highest score first, while any is positive.
  void merge_by_score(Score score, bool record) {
    // Negated, so that ties go to the lowest pair.
    std::priority_queue<std::tuple<double, Index, Index>> queue;
    const auto offer = [&](Index a) {
      for (const auto& [b, border] : land_.clusters[a].borders) {
        const Index low = std::min(a, b);
        const Index high = std::max(a, b);
        const double value = score(land_, low, high);
        if (value > 0) queue.emplace(value, -low, -high);
      }
    };
    for (Index a = 0; a < basins(); ++a) offer(a);
    while (!queue.empty()) {
      const auto [value, minus_a, minus_b] = queue.top();
      queue.pop();
      const Index a = -minus_a;
      const Index b = -minus_b;
      if (owner_[a] != a || owner_[b] != b || score(land_, a, b) != value) continue;
      offer(join(a, b, record ? value : 0));
    }
  }

  /// Of the clusters that are nobody's parent, merges the one that adds least scatter to its own.
  void merge_leaves() {
    std::vector<Index> parent(basins(), -1);
    std::vector<Index> children(basins());
    std::vector<double> added(basins());
    const auto adopt = [&](Index child) {
      if (parent[child] >= 0) --children[parent[child]];
      const Index other = across_highest_saddle(land_.clusters[child]);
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

  /// Joins the clusters that never touch, along the shortest tree over their peaks.
  void join_islands() {
    using Gap = std::tuple<double, Index, Index>;
    std::vector<Gap> outside;
    for (Index basin = 1; basin < basins(); ++basin) {
      if (owner_[basin] == basin) outside.emplace_back(squared_gap(basin, 0), basin, 0);
    }
    std::vector<Gap> bridges;
    while (!outside.empty()) {
      std::swap(*std::ranges::min_element(outside), outside.back());
      bridges.push_back(outside.back());
      outside.pop_back();
      const Index reached = std::get<1>(bridges.back());
      for (Gap& gap : outside) {
        const Index island = std::get<1>(gap);
        gap = std::min(gap, {squared_gap(island, reached), island, reached});
      }
    }
    std::ranges::sort(bridges);
    for (const auto& [length, a, b] : bridges) join(root(a), root(b), 0);
  }

 private:
  Index basins() const { return static_cast<Index>(owner_.size()); }

  Index root(Index basin) {
    while (owner_[basin] != basin) basin = owner_[basin] = owner_[owner_[basin]];
    return basin;
  }

  double squared_gap(Index a, Index b) const {
    double squared = 0;
    for (std::size_t axis = 0; axis + 1 < peaks_.columns; ++axis) {
      squared += (peaks_(a, axis) - peaks_(b, axis)) * (peaks_(a, axis) - peaks_(b, axis));
    }
    return squared;
  }

  Index nearest_to(Index own) const {
    std::pair<double, Index> nearest{infinity, -1};
    for (Index other = 0; other < basins(); ++other) {
      if (other == own || owner_[other] != other) continue;
      nearest = std::min(nearest, {squared_gap(own, other), other});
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

}  // namespace

void merge_basins(Run& run) {
  const MergeRule rule = run.options().choice(option::merge_by);
  Landscape land = survey_basins(run, rule == MergeRule::links);
  const auto peaks = run.open(section::peaks);
  run.lead([&](Store& store) {
    MergeTree tree(std::move(land), peaks);
    const double unmerged = tree.s2nr();
    tree.absorb_empty_basins();
    if (rule == MergeRule::s2nr) {
      tree.merge_leaves();
    } else {
      if (rule == MergeRule::links) tree.merge_by_score(links_score, true);
      tree.merge_by_score(saddle_score, rule != MergeRule::links);
    }
    tree.join_islands();

    const Matrix<double> merges = tree.table();
    if (rule == MergeRule::s2nr) {
      for (std::size_t i = 0; i < merges.rows; ++i) {
        merges(i, merge_column::score) = merges(i, merge_column::s2nr);
      }
      store.catalogue().set(fact::suggested_clusters, suggested_counts(merges, unmerged));
    }
    store.put(section::merges, merges).header = {"kept", "absorbed", "score", "clusters", "s2nr"};
  });
}

}  // namespace bigmap
