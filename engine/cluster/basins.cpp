#include "cluster/follow_links.hpp"
#include "cluster/water_track.hpp"
#include "neighbours/copies.hpp"
#include "prepare/prepared_rows.hpp"
#include "run/run.hpp"
#include "schema/cluster_keys.hpp"
#include "schema/map_keys.hpp"
#include "schema/preparation_keys.hpp"
#include "schema/search_keys.hpp"

namespace bigmap {
namespace {

constexpr SectionOf<std::int32_t> partial_located(partial, "located");
constexpr std::size_t task_size = 1 << 14;

void track_water(Run& run, const Grid& grid) {
  const auto density = run.open(section::density);
  const auto uphill = run.share<std::int32_t>(grid.nodes());
  run.blocks(grid.nodes(), task_size, {uphill}, [&](std::size_t first, std::size_t last) {
    for (std::size_t node = first; node < last; ++node) {
      uphill(node) = uphill_from(grid, density.all(), node);
    }
  });
  run.lead([&](Store& store) {
    std::vector<std::int32_t> paths(uphill.data, uphill.data + uphill.rows);
    const auto peaks = drain_plateaus(grid, density.all(), paths);
    std::vector<std::int32_t> labels(grid.nodes());
    label_nodes(paths, peaks, labels);
    store.put(section::cell_basins, labels, grid.slab());

    std::vector<double> table;
    for (const std::int32_t peak : peaks) {
      for (std::size_t axis = 0; axis < grid.dimensions; ++axis) {
        table.push_back(grid.coordinate(axis, grid.place(peak)[axis]));
      }
      table.push_back(density.data[peak]);
    }
    store.put(section::peaks, table, grid.dimensions + 1);
  });
}

}  // namespace

void find_basins(Run& run) {
  const Grid grid(run.open(section::grid));
  track_water(run, grid);

  // Copies of a row repel each other, and may lie on both sides of a border.
  const auto map = run.open(section::embedding);
  run.part(0, 0.5);
  const auto originals =
      run.has(section::originals)
          ? run.open(section::originals)
          : find_originals(run, run.has(fact::space) ? open_prepared(run) : map).frozen();
  run.part(0.5, 1);
  const auto cell_basins = run.open(section::cell_basins);
  const auto located = run.fill(
      partial_located, map.rows, 1, task_size, [&](std::size_t first, Matrix<std::int32_t> basins) {
        for (std::size_t i = 0; i < basins.rows; ++i) {
          basins(i) = basin_at(grid, cell_basins.all(), map[originals(first + i)]);
        }
      });
  if (run.has(section::link_ranks)) {
    run.put(section::basins, follow_links(run, located, originals));
  } else {
    run.put(section::basins, located);
  }
  run.catalogue().set(fact::basins, run.catalogue().section(section::peaks).rows);
}

}  // namespace bigmap
