#include "cluster/landscape.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "cluster/grid.hpp"
#include "cluster/link_survey.hpp"
#include "kernels/distance.hpp"
#include "schema/cluster_keys.hpp"
#include "schema/map_keys.hpp"
#include "schema/preparation_keys.hpp"

namespace bigmap {
namespace {

double squared_difference(const std::vector<double>& a, const std::vector<double>& b) {
  double squared = 0;
  for (std::size_t i = 0; i < a.size(); ++i) squared += (a[i] - b[i]) * (a[i] - b[i]);
  return squared;
}

void add_to(Border& sum, const Border& more) {
  sum = {std::max(sum.saddle, more.saddle),  sum.links + more.links,
         sum.short_links + more.short_links, std::min(sum.reach, more.reach),
         sum.reaches + more.reaches,         sum.mutual + more.mutual};
}

/// Has the lead go through the items in steps that are short enough to stop between.
void in_steps(Run& run, std::size_t count, std::size_t step, const Run::Task& visit) {
  for (std::size_t first = 0; first < count; first += step) {
    if (first > 0) run.end_epoch();
    run.lead([&](Store&) {
      for (std::size_t i = first; i < std::min(count, first + step); ++i) visit(i);
    });
  }
}

void find_saddles(Run& run, Landscape& land) {
  const Grid grid(run.open(section::grid));
  const auto density = run.open(section::density);
  const auto labels = run.open(section::cell_basins);
  in_steps(run, grid.nodes(), 1 << 22, [&](std::size_t node) {
    const std::int32_t own = labels.data[node];
    if (own < 0) return;
    grid.around(node, 1, [&](std::size_t next) {
      if (labels.data[next] <= own) return;
      double& saddle = land.border(own, labels.data[next]).saddle;
      saddle = std::max(saddle, std::min(density.data[node], density.data[next]));
    });
  });
}

/// Welford's update of one basin's mean and, after that, its scatter.
void add_rows(Matrix<const float> rows, std::span<const std::int32_t> members, std::size_t first,
              std::size_t last, std::span<double> moments) {
  auto next = std::ranges::lower_bound(members, first, {}, [](std::size_t row) { return row; });
  for (; next != members.end() && std::cmp_less(*next, last); ++next) {
    if (members.end() - next > 4) prefetch(rows[next[4]]);
    const double share = 1 / static_cast<double>(next - members.begin() + 1);
    double squared = 0;
    for (std::size_t column = 0; column < rows.columns; ++column) {
      const double gap = rows(*next, column) - moments[column];
      moments[column] += share * gap;
      squared += gap * gap;
    }
    moments.back() += (1 - share) * squared;
  }
}

/// On the map itself where the rows have only distances.
void measure_scatter(Run& run, const Members& members, Landscape& land) {
  const bool has_rows = run.has(section::prepared) && run.catalogue().get(fact::space) != "matrix";
  land.has_gaps = has_rows && run.options().choice(option::input_kind) == InputKind::rows;
  const auto rows = run.open(has_rows ? section::prepared : section::embedding);
  const auto moments = run.share<double>(land.clusters.size(), rows.columns + 1);
  // A stretch at a time, which the page cache can hold.
  const std::size_t stretch = ceil_div(1 << 26, rows.columns + 8);
  for (std::size_t first = 0; first < rows.rows; first += stretch) {
    if (first > 0) run.end_epoch();
    run.blocks(moments.rows, 8, {moments}, [&](std::size_t from, std::size_t to) {
      for (std::size_t basin = from; basin < to; ++basin) {
        add_rows(rows, members[basin], first, first + stretch, moments[basin]);
      }
    });
  }
  for (std::size_t basin = 0; basin < moments.rows; ++basin) {
    land.clusters[basin].rows = static_cast<double>(members[basin].size());
    land.clusters[basin].mean.assign(&moments(basin), &moments(basin, rows.columns));
    land.within += moments(basin, rows.columns);
  }

  std::vector<double> centre(rows.columns);
  for (const Cluster& cluster : land.clusters) {
    const double share = cluster.rows / static_cast<double>(rows.rows);
    for (std::size_t i = 0; i < centre.size(); ++i) centre[i] += share * cluster.mean[i];
  }
  for (const Cluster& cluster : land.clusters) {
    land.between += cluster.rows * squared_difference(cluster.mean, centre);
  }
}

}  // namespace

Border& Landscape::border(std::int32_t a, std::int32_t b) {
  const auto next = static_cast<std::int32_t>(borders.size());
  const auto [found, is_new] = clusters[a].borders.try_emplace(b, next);
  if (!is_new) return borders[found->second];
  clusters[b].borders.emplace(a, next);
  return borders.emplace_back();
}

double Landscape::s2nr() const { return between > 0 ? between / within : 0; }

double Landscape::squared_gap(std::int32_t a, std::int32_t b) const {
  return squared_difference(clusters[a].mean, clusters[b].mean);
}

double Landscape::added_scatter(std::int32_t a, std::int32_t b) const {
  const double product = clusters[a].rows * clusters[b].rows;
  if (product == 0) return 0;
  return product * squared_gap(a, b) / (clusters[a].rows + clusters[b].rows);
}

void Landscape::join(std::int32_t kept, std::int32_t absorbed) {
  const double added = added_scatter(kept, absorbed);
  within += added;
  between -= added;

  Cluster& into = clusters[kept];
  const Cluster from = std::exchange(clusters[absorbed], {});
  const double links = from.borders.contains(kept) ? borders[from.borders.at(kept)].links : 0;
  if (from.rows > 0) {
    const double mean =
        (into.section * into.rows + from.section * from.rows) / (into.rows + from.rows);
    into.section = std::max(links, mean);
    into.reach = into.rows > 0 ? std::min(into.reach, from.reach) : from.reach;
  }
  into.rows += from.rows;
  into.link_ends += from.link_ends;
  into.inner_ends += from.inner_ends + 2 * links;
  into.short_ends += from.short_ends;
  into.reaches += from.reaches;
  into.growth += from.growth;
  for (std::size_t i = 0; i < into.mean.size() && from.rows > 0; ++i) {
    into.mean[i] += (from.mean[i] - into.mean[i]) * from.rows / into.rows;
  }
  std::vector<std::pair<std::int32_t, std::int32_t>> gained;
  for (const auto& [other, index] : from.borders) {
    clusters[other].borders.erase(absorbed);
    if (other == kept) continue;
    const auto [found, is_new] = clusters[other].borders.try_emplace(kept, index);
    is_new ? gained.push_back({other, index}) : add_to(borders[found->second], borders[index]);
  }
  into.borders.insert(boost::container::ordered_unique_range, gained.begin(), gained.end());
}

Landscape survey_basins(Run& run, bool with_links) {
  const auto basins = run.open(section::basins);
  const auto peaks = run.open(section::peaks);
  Landscape land{.rows = static_cast<double>(basins.rows)};
  for (std::size_t basin = 0; basin < peaks.rows; ++basin) {
    land.clusters.push_back({.peak = peaks[basin].back()});
  }
  const Members members = members_of(run, basins, peaks.rows);
  with_links ? survey_links(run, basins, members, land) : find_saddles(run, land);
  measure_scatter(run, members, land);
  return land;
}

}  // namespace bigmap
