#include "assess/summary.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>

#include "schema/cluster_keys.hpp"

namespace bigmap {
namespace {

constexpr std::size_t most_marks = 5;
constexpr double least_contrast = 0.05;  // From an AUC of 0.5.

/// A list of marks, with the contrast of each.
struct Ranking {
  std::vector<std::size_t> columns;
  std::vector<double> contrasts;

  void offer(std::size_t column, double contrast) {
    // Rounded, so that among columns that tell equally much the first comes first.
    contrast = std::round(contrast * 1e9) / 1e9;
    if (!(contrast >= least_contrast)) return;
    const auto place =
        std::ranges::upper_bound(contrasts, contrast, std::greater{}) - contrasts.begin();
    columns.insert(columns.begin() + place, column);
    contrasts.insert(contrasts.begin() + place, contrast);
    if (columns.size() > most_marks) {
      columns.pop_back();
      contrasts.pop_back();
    }
  }
};

}  // namespace

std::vector<Marks> find_marks(const ColumnSample& sample) {
  const std::size_t count = sample.sizes().size();
  std::vector<Ranking> high(count);
  std::vector<Ranking> low(count);
  for (std::size_t column = 0; column < sample.columns(); ++column) {
    const auto described = sample.describe(column);
    for (std::size_t group = 0; group < count; ++group) {
      high[group].offer(column, described[group].auc - .5);
      low[group].offer(column, .5 - described[group].auc);
    }
  }
  std::vector<Marks> marks;
  for (std::size_t group = 0; group < count; ++group) {
    marks.push_back({high[group].columns, low[group].columns});
  }
  return marks;
}

std::vector<std::size_t> leading_marks(std::span<const Marks> marks, std::size_t count) {
  std::set<std::size_t> seen;
  std::vector<std::vector<std::size_t>> by_group(marks.size());
  const auto take = [&](std::size_t group, std::size_t column) {
    if (seen.size() < count && seen.insert(column).second) by_group[group].push_back(column);
  };
  for (const auto side : {&Marks::high, &Marks::low}) {
    for (std::size_t place = 0; place < most_marks; ++place) {
      for (std::size_t group = 0; group < marks.size(); ++group) {
        if (place < (marks[group].*side).size()) take(group, (marks[group].*side)[place]);
      }
    }
  }
  std::vector<std::size_t> chosen;
  for (const auto& own : by_group) chosen.insert(chosen.end(), own.begin(), own.end());
  return chosen;
}

std::vector<std::size_t> telling_columns(std::span<const Marks> marks, std::size_t columns,
                                         std::size_t count) {
  if (columns > count) {
    if (auto chosen = leading_marks(marks, count); !chosen.empty()) return chosen;
  }
  // Where nothing tells the groups apart, any columns are as good as others.
  std::vector<std::size_t> chosen(std::min(columns, count));
  std::iota(chosen.begin(), chosen.end(), 0);
  return chosen;
}

Summary summarise(Run& run, const Readings& readings) {
  const auto clusters = run.open(section::clusters);
  const auto basin_clusters = run.open(section::basin_clusters);
  const auto peaks = run.open(section::peaks);
  const std::size_t count = run.catalogue().get(fact::clusters);

  Summary summary{std::vector<ClusterSummary>(count), {}, {run, readings, clusters.all(), count}};
  summary.marks = find_marks(summary.sample);
  // Basins come by falling density, so a cluster's first has its peak.
  for (std::size_t basin = 0; basin < peaks.rows; ++basin) {
    const std::int32_t cluster = basin_clusters(basin);
    if (cluster < 0 || !summary.clusters[cluster].peak.empty()) continue;
    const auto peak = peaks[basin];
    summary.clusters[cluster] = {
        summary.sample.sizes()[cluster], {peak.begin(), peak.end() - 1}, peak.back()};
  }
  return summary;
}

}  // namespace bigmap
