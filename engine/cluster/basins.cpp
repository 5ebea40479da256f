#include <bit>
#include <cstring>

#include "cluster/water_track.hpp"
#include "run/run.hpp"
#include "schema/cluster_keys.hpp"
#include "schema/map_keys.hpp"
#include "schema/preparation_keys.hpp"
#include "storage/snapshot.hpp"

namespace bigmap {
namespace {

constexpr SectionOf<std::uint64_t> partial_hashes(partial, "hashes");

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

/// For each row, the first row that equals it.
Array<std::int32_t> first_copies(Run& run, Matrix<const float> rows) {
  const std::size_t row_bytes = rows.columns * sizeof(float);
  const auto hashes = run.fill(
      partial_hashes, rows.rows, 1, ceil_div(1 << 22, row_bytes + 64),
      [&](std::size_t first, Matrix<std::uint64_t> part) {
        for (std::size_t i = 0; i < part.rows; ++i) {
          part(i) = checksum({reinterpret_cast<const char*>(rows[first + i].data()), row_bytes});
        }
      });

  // Each task looks after the rows whose hash ends in its number.
  const std::size_t shares = std::bit_ceil(ceil_div(rows.rows, 1 << 20));
  const auto originals = run.share<std::int32_t>(rows.rows);
  run.phase(shares, {originals}, [&](std::size_t share) {
    const auto is_mine = [&](std::uint64_t hash) { return (hash & (shares - 1)) == share; };
    std::vector<std::int32_t> seen(std::bit_ceil(2 * std::min<std::size_t>(rows.rows, 1 << 20)),
                                   -1);
    for (std::size_t row = 0; row < rows.rows; ++row) {
      if (!is_mine(hashes(row))) continue;
      for (std::size_t probe = hashes(row) >> 32;; ++probe) {
        std::int32_t& slot = seen[probe & (seen.size() - 1)];
        if (slot < 0) {
          slot = static_cast<std::int32_t>(row);
        } else if (hashes(slot) != hashes(row) ||
                   std::memcmp(&rows(slot), &rows(row), row_bytes) != 0) {
          continue;
        }
        originals(row) = slot;
        break;
      }
    }
  });
  return originals;
}

}  // namespace

void find_basins(Run& run) {
  const Grid grid(run.open(section::grid));
  track_water(run, grid);
  run.catalogue().set(fact::basins, run.catalogue().section(section::peaks).rows);

  // Copies of a row repel each other, and may lie on both sides of a border.
  const auto map = run.open(section::embedding);
  run.part(0, 0.5);
  const auto originals =
      first_copies(run, run.has(section::prepared) ? run.open(section::prepared) : map);
  const auto cell_basins = run.open(section::cell_basins);
  run.part(0.5, 1);
  run.fill(section::basins, map.rows, 1, task_size,
           [&](std::size_t first, Matrix<std::int32_t> basins) {
             for (std::size_t i = 0; i < basins.rows; ++i) {
               basins(i) = basin_at(grid, cell_basins.all(), map[originals(first + i)]);
             }
           });
}

}  // namespace bigmap
