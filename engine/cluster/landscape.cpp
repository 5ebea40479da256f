#include "cluster/landscape.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <utility>

#include "cluster/grid.hpp"
#include "neighbours/space.hpp"
#include "schema/cluster_keys.hpp"
#include "schema/map_keys.hpp"
#include "schema/preparation_keys.hpp"

namespace bigmap {
namespace {

constexpr SectionOf<float> partial_growth(partial, "growth");
constexpr SectionOf<std::uint32_t> partial_links(partial, "links");

double squared_gap(const std::vector<double>& a, const std::vector<double>& b) {
  double squared = 0;
  for (std::size_t i = 0; i < a.size(); ++i) squared += (a[i] - b[i]) * (a[i] - b[i]);
  return squared;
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

// Until `mirror_borders`, a border is recorded only in the lower-numbered of its basins.
Border& border_of(Landscape& land, std::int32_t a, std::int32_t b) {
  return land.clusters[std::min(a, b)].borders[std::max(a, b)];
}

void mirror_borders(Landscape& land) {
  for (auto a = static_cast<std::int32_t>(land.clusters.size()); a-- > 0;) {
    for (const auto& [b, border] : land.clusters[a].borders) land.clusters[b].borders[a] = border;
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
      double& saddle = border_of(land, own, labels.data[next]).saddle;
      saddle = std::max(saddle, std::min(density.data[node], density.data[next]));
    });
  });
}

/// Welford's update, on the map itself where the rows have only distances.
void measure_scatter(Run& run, Matrix<const std::int32_t> basins, Landscape& land) {
  const bool has_rows = run.has(section::prepared) && run.catalogue().get(fact::space) != "matrix";
  const auto rows = run.open(has_rows ? section::prepared : section::embedding);
  for (Cluster& cluster : land.clusters) cluster.mean.resize(rows.columns);
  in_steps(run, rows.rows, ceil_div(1 << 26, rows.columns + 8), [&](std::size_t row) {
    Cluster& cluster = land.clusters[basins(row)];
    const double share = 1 / ++cluster.rows;
    double squared = 0;
    for (std::size_t column = 0; column < rows.columns; ++column) {
      const double gap = rows(row, column) - cluster.mean[column];
      cluster.mean[column] += share * gap;
      squared += gap * gap;
    }
    land.within += (1 - share) * squared;
  });

  std::vector<double> centre(rows.columns);
  for (const Cluster& cluster : land.clusters) {
    const double share = cluster.rows / static_cast<double>(rows.rows);
    for (std::size_t i = 0; i < centre.size(); ++i) centre[i] += share * cluster.mean[i];
  }
  for (const Cluster& cluster : land.clusters) {
    land.between += cluster.rows * squared_gap(cluster.mean, centre);
  }
}

/// In D dimensions the distance to a row's k-th neighbour grows as k^(1/D). This is that exponent.
Array<const float> measure_growth(Run& run, Matrix<const std::int32_t> neighbours,
                                  std::size_t far) {
  const Space space(run);
  const std::size_t near = ceil_div(far, 3);
  const float span = 2 * std::log(static_cast<float>(far) / static_cast<float>(near));
  return run.fill(
      partial_growth, neighbours.rows, 1, 4096, [&](std::size_t first, Matrix<float> part) {
        for (std::size_t row = first; row < first + part.rows; ++row) {
          const float inner = space.squared_distance(row, neighbours(row, near - 1));
          const float outer = space.squared_distance(row, neighbours(row, far - 1));
          part(row - first) = outer > inner ? std::min(std::log(outer / inner) / span, 2.0F) : 0;
        }
      });
}

void count_links(Run& run, Matrix<const std::int32_t> basins, Landscape& land) {
  const auto neighbours = run.open(section::neighbours);
  const std::size_t ranks = std::min<std::size_t>(30, neighbours.columns);
  land.link_rank = static_cast<double>(ranks);
  run.part(0, 0.2);
  const auto growth = measure_growth(run, neighbours, ranks);
  run.part(0.2, 0.9);
  // For each row, its links to later rows: how many stay in its basin, and a bit for each other.
  const auto links = run.fill(
      partial_links, basins.rows, 2, 4096, [&](std::size_t first, Matrix<std::uint32_t> part) {
        for (std::size_t i = 0; i < part.rows; ++i) {
          const auto row = static_cast<std::int32_t>(first + i);
          std::uint32_t inside = 0;
          std::uint32_t across = 0;
          for (std::size_t rank = 0; rank < ranks; ++rank) {
            const std::int32_t other = neighbours(row, rank);
            if (other <= row) continue;
            const auto back = neighbours[other].first(ranks);
            const auto mutual = static_cast<std::uint32_t>(std::ranges::count(back, row));
            inside += basins(other) == basins(row) ? mutual : 0;
            across |= basins(other) == basins(row) ? 0 : mutual << rank;
          }
          part(i, 0) = inside;
          part(i, 1) = across;
        }
      });
  in_steps(run, basins.rows, 1 << 19, [&](std::size_t row) {
    const std::int32_t own = basins(row);
    land.clusters[own].growth += growth(row);
    land.clusters[own].inner_ends += 2 * links(row, 0);
    land.clusters[own].link_ends += 2 * links(row, 0) + std::popcount(links(row, 1));
    for (std::uint32_t across = links(row, 1); across != 0; across &= across - 1) {
      const std::int32_t other = basins(neighbours(row, std::countr_zero(across)));
      ++land.clusters[other].link_ends;
      ++border_of(land, own, other).links;
    }
  });
}

}  // namespace

double Landscape::s2nr() const { return between > 0 ? between / within : 0; }

double Landscape::added_scatter(std::int32_t a, std::int32_t b) const {
  const double product = clusters[a].rows * clusters[b].rows;
  if (product == 0) return 0;
  return product * squared_gap(clusters[a].mean, clusters[b].mean) /
         (clusters[a].rows + clusters[b].rows);
}

void Landscape::join(std::int32_t kept, std::int32_t absorbed) {
  const double added = added_scatter(kept, absorbed);
  within += added;
  between -= added;

  Cluster& into = clusters[kept];
  const Cluster from = std::exchange(clusters[absorbed], {});
  into.rows += from.rows;
  into.link_ends += from.link_ends;
  into.inner_ends += from.inner_ends;
  if (from.borders.contains(kept)) into.inner_ends += 2 * from.borders.at(kept).links;
  into.growth += from.growth;
  for (std::size_t i = 0; i < into.mean.size() && from.rows > 0; ++i) {
    into.mean[i] += (from.mean[i] - into.mean[i]) * from.rows / into.rows;
  }
  for (const auto& [other, border] : from.borders) {
    clusters[other].borders.erase(absorbed);
    if (other == kept) continue;
    Border& joined = into.borders[other];
    joined = {std::max(joined.saddle, border.saddle), joined.links + border.links};
    clusters[other].borders[kept] = joined;
  }
}

Landscape survey_basins(Run& run, bool with_links) {
  const auto basins = run.open(section::basins);
  const auto peaks = run.open(section::peaks);
  Landscape land{.dimensions = static_cast<double>(peaks.columns - 1)};
  for (std::size_t basin = 0; basin < peaks.rows; ++basin) {
    land.clusters.push_back({.peak = peaks[basin].back()});
  }
  if (with_links) count_links(run, basins, land);
  find_saddles(run, land);
  measure_scatter(run, basins, land);
  mirror_borders(land);
  return land;
}

}  // namespace bigmap
