#include <algorithm>
#include <numeric>

#include "cluster/confidence.hpp"
#include "cluster/levels.hpp"
#include "cluster/merge_scores.hpp"
#include "cluster/merge_table.hpp"
#include "run/run.hpp"
#include "schema/cluster_keys.hpp"

namespace bigmap {
namespace {

using Merges = Matrix<const double>;

/// The clusters with rows once the empty basins are absorbed, and before any other merge.
std::size_t count_occupied(Run& run, Matrix<const std::int32_t> basins) {
  const auto occupied = run.share<std::uint8_t>(run.catalogue().get(fact::basins));
  run.once([&] {
    for (const std::int32_t basin : basins.all()) occupied(basin) = 1;
  });
  return std::ranges::count(occupied.all(), 1);
}

std::size_t count_at_threshold(Merges merges, std::size_t most, double threshold) {
  std::size_t count = most;
  for (std::size_t i = 0; i < merges.rows; ++i) {
    const auto after = static_cast<std::size_t>(merges(i, merge_column::clusters));
    if (after < count && merges(i, merge_column::score) < threshold) break;
    count = std::min(count, after);
  }
  return count;
}

void settle_threshold(Options& options, std::size_t rows) {
  options.settled.erase(option::merge_threshold.name);
  const MergeRule rule = options.choice(option::merge_by);
  if (rule == MergeRule::links) {
    options.settle(option::merge_threshold,
                   rows > most_small_rows ? large_links_threshold : links_threshold);
  }
  if (rule == MergeRule::saddle) options.settle(option::merge_threshold, saddle_threshold);
}

/// Where the tree is cut unless --clusters says.
std::size_t natural_count(Run& run, Merges merges, std::size_t most) {
  const Options& options = run.options();
  if (run.has(fact::most_clusters)) most = run.catalogue().get(fact::most_clusters);
  if (!options.text(option::merge_threshold).empty()) {
    return count_at_threshold(merges, most, options.real(option::merge_threshold));
  }
  const std::string suggested = run.catalogue().get(fact::suggested_clusters);
  return suggested.empty() ? most : std::min(most, std::stoul(suggested));
}

/// Each basin's cluster when `count` of them hold rows, numbered by falling peak.
std::vector<std::int32_t> cut_tree(Merges merges, std::size_t count) {
  std::vector<std::size_t> owner(merges.rows + 1);
  std::iota(owner.begin(), owner.end(), 0);
  for (std::size_t i = 0; i < merges.rows; ++i) {
    if (merges(i, merge_column::clusters) < static_cast<double>(count)) break;
    owner[static_cast<std::size_t>(merges(i, merge_column::absorbed))] =
        static_cast<std::size_t>(merges(i, merge_column::kept));
  }
  std::vector<std::int32_t> clusters(owner.size());
  std::int32_t next = 0;
  for (std::size_t basin = 0; basin < owner.size(); ++basin) {
    clusters[basin] = owner[basin] == basin ? next++ : clusters[owner[basin]];
  }
  return clusters;
}

}  // namespace

void cut_clusters(Run& run) {
  Options& options = run.options();
  const auto merges = run.open(section::merges);
  const auto basins = run.open(section::basins);
  const std::size_t most = count_occupied(run, basins);

  const std::size_t asked =
      options.is_given(option::clusters) ? options.integer(option::clusters) : 0;
  const bool impossible = asked > most;
  const std::string objection = fmt::format(
      "--clusters must be from 1 to {}, the number of basins that hold rows, not {}; a lower "
      "--kde-perplexity gives more basins",
      most, asked);
  if (impossible && run.job().name == "cluster") refuse("{}", objection);

  settle_threshold(options, basins.rows);
  const std::size_t usual = natural_count(run, merges, most);
  store_levels(run, merges, usual);
  const std::size_t count = asked > 0 && !impossible ? asked : usual;
  if (count == asked) options.settled.erase(option::merge_threshold.name);
  if (options.is_given(option::min_cluster_size) &&
      count > run.catalogue().get(fact::most_clusters)) {
    run.warn(fmt::format(
        "at most {} clusters can each have --min-cluster-size rows, so some of these {} have fewer",
        run.catalogue().get(fact::most_clusters), count));
  }
  const auto basin_clusters = cut_tree(merges, count);
  run.lead([&](Store& store) { store.put(section::basin_clusters, basin_clusters); });
  const auto clusters = run.create(section::clusters, basins.rows);
  run.blocks(basins.rows, 1 << 18, {clusters}, [&](std::size_t first, std::size_t last) {
    for (std::size_t row = first; row < last; ++row) clusters(row) = basin_clusters[basins(row)];
  });
  run.catalogue().set(fact::clusters, count);

  const std::string suggested = run.catalogue().get(fact::suggested_clusters);
  if (!suggested.empty()) run.note("s2nr suggests these numbers of clusters: " + suggested);
  judge_confidence(run);
  if (!impossible) return;

  // The number of basins could not be known sooner, and the map is worth keeping.
  options.given.erase(option::clusters.name);
  run.end_stage();
  run.finish();
  refuse(
      "{}. The map is kept, with {} clusters; to change them, use: bigmap cluster {} --clusters K",
      objection, count, run.job().map_name);
}

}  // namespace bigmap
