#include "cluster/levels.hpp"

#include <algorithm>
#include <cmath>
#include <functional>

#include "cluster/merge_table.hpp"
#include "schema/cluster_keys.hpp"
#include "text/strings.hpp"

namespace bigmap {
namespace {

constexpr std::size_t most_levels = 4;
constexpr double least_support = 0.15;

struct Level {
  double clusters;
  double support;  // How much higher the next merge is than all before it.

  /// Among many clusters, merges follow each other closely by chance alone.
  double merit() const { return support * std::sqrt(clusters); }
  bool resembles(const Level& other) const {
    const auto [fewer, more] = std::minmax(clusters, other.clusters);
    return fewer == more || (more < 1.25 * fewer && support < 1);
  }
};

std::vector<Level> every_level(Matrix<const double> merges, std::span<const double> heights) {
  std::vector<Level> levels;
  for (std::size_t i = 1; i < heights.size(); ++i) {
    const double clusters = merges(i - 1, merge_column::clusters);
    if (clusters > 1) levels.push_back({clusters, heights[i] - heights[i - 1]});
  }
  return levels;
}

}  // namespace

void store_levels(Run& run, Matrix<const double> merges, std::size_t usual) {
  // A tree from release 1.0.0 has no heights.
  const auto heights =
      run.has(section::merge_heights) ? run.open(section::merge_heights) : Array<const double>{};
  std::vector<Level> levels = every_level(merges, heights.all());
  std::ranges::stable_sort(levels, std::greater{}, &Level::merit);
  // Coarse cuts have the widest gaps, and would leave no room for subtypes.
  const auto finer = std::ranges::find_if(levels, [&](const Level& level) {
    return level.clusters > static_cast<double>(usual) && level.support >= least_support;
  });
  if (finer != levels.end()) std::rotate(levels.begin(), finer, finer + 1);

  std::vector<Level> chosen{{static_cast<double>(usual), 0}};
  for (const Level& level : levels) {
    if (level.clusters == chosen[0].clusters)
      chosen[0].support = std::max(chosen[0].support, level.support);
    if (chosen.size() < most_levels && level.support >= least_support &&
        std::ranges::none_of(chosen, [&](const Level& other) { return level.resembles(other); })) {
      chosen.push_back(level);
    }
  }
  std::ranges::sort(chosen, {}, &Level::clusters);

  std::vector<double> table;
  std::vector<std::string> counts;
  for (const auto& [clusters, support] : chosen) {
    table.insert(table.end(),
                 {clusters, support, clusters == static_cast<double>(usual) ? 1.0 : 0.0});
    counts.push_back(std::to_string(static_cast<std::size_t>(clusters)));
  }
  run.put(section::levels, {table.data(), chosen.size(), 3}, {"clusters", "support", "default"});
  run.catalogue().set(fact::levels, join(counts, " "));
}

}  // namespace bigmap
