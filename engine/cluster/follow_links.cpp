#include "cluster/follow_links.hpp"

#include <algorithm>
#include <map>
#include <numeric>

#include "cluster/grid.hpp"
#include "cluster/links.hpp"
#include "schema/cluster_keys.hpp"
#include "schema/map_keys.hpp"

namespace bigmap {
namespace {

using Basins = Matrix<const std::int32_t>;

constexpr std::ptrdiff_t fewest_votes = 3;
constexpr std::size_t smallest_group = 5;

std::int32_t voted_basin(std::span<const std::int32_t> voters, Basins basins, std::int32_t own) {
  const auto votes = [&](std::int32_t basin) {
    return std::ranges::count_if(voters, [&](std::int32_t row) { return basins(row) == basin; });
  };
  if (votes(own) > 0) return own;
  const std::int32_t best =
      basins(std::ranges::max(voters, {}, [&](std::int32_t row) { return votes(basins(row)); }));
  return votes(best) >= fewest_votes ? best : own;
}

Array<std::int32_t> vote(Run& run, const Links& links, Basins basins) {
  auto voted = run.share<std::int32_t>(basins.rows);
  run.blocks(basins.rows, 8192, {voted}, [&](std::size_t first, std::size_t last) {
    for (std::size_t row = first; row < last; ++row) {
      voted(row) = voted_basin(closest(links.neighbours(row)), basins, basins(row));
    }
  });
  return voted;
}

/// The rows of one basin that its links join.
struct Group {
  std::size_t rows = 0;
  std::size_t ends = 0;
  std::size_t inner_ends = 0;
  std::size_t listed = 0;  // How often the basin's other rows have its rows among their closest.

  bool stands_apart(std::size_t basin_rows) const {
    return rows >= smallest_group && basin_rows >= rows + 2 && 3 * inner_ends >= 2 * ends &&
           listed < basin_rows - rows;
  }
};

/// Sets, for each of a basin's rows, the first row of its group if that stands apart, or else -1.
void find_groups(const Links& links, Basins basins, std::span<const std::int32_t> rows,
                 Matrix<std::int32_t> leaders) {
  // Until the end, `leaders` holds a row's index among `rows`.
  std::vector<std::int32_t> parent(rows.size());
  std::iota(parent.begin(), parent.end(), 0);
  for (const std::int32_t i : parent) leaders(rows[i]) = i;
  const auto root = [&](std::int32_t row) {
    std::int32_t i = leaders(row);
    while (parent[i] != i) i = parent[i] = parent[parent[i]];
    return i;
  };
  for (const std::int32_t row : rows) {
    links.each(row, [&](std::int32_t other) {
      if (other > row || basins(other) != basins(row)) return;
      const std::int32_t a = root(row), b = root(other);
      parent[std::max(a, b)] = std::min(a, b);
    });
  }
  std::vector<Group> groups(rows.size());
  std::vector<std::int32_t> roots;
  for (const std::int32_t row : rows) {
    Group& group = groups[roots.emplace_back(root(row))];
    ++group.rows;
    links.each(row, [&](std::int32_t other) {
      ++group.ends;
      group.inner_ends += basins(other) == basins(row) ? 1 : 0;
    });
    for (const std::int32_t other : closest(links.neighbours(row))) {
      if (basins(other) == basins(row) && root(other) != roots.back()) ++groups[root(other)].listed;
    }
  }
  for (std::size_t i = 0; i < rows.size(); ++i) {
    leaders(rows[i]) = groups[roots[i]].stands_apart(rows.size()) ? rows[roots[i]] : -1;
  }
}

/// The basins with those of the groups among them, again by falling peak.
class Renumbering {
 public:
  Renumbering(Run& run, Basins leaders)
      : grid_(run.open(section::grid)), map_(run.open(section::embedding)), leaders_(leaders) {
    const auto peaks = run.open(section::peaks);
    const auto density = run.open(section::density);
    for (std::size_t basin = 0; basin < peaks.rows; ++basin) {
      peaks_.emplace_back(peaks[basin].begin(), peaks[basin].end());
    }
    for (std::size_t row = 0; row < leaders.rows; ++row) {
      if (leaders(row) < 0) continue;
      const auto [group, is_new] = groups_.try_emplace(leaders(row), peaks_.size());
      if (is_new) peaks_.emplace_back(grid_.dimensions + 1, -1);
      const std::size_t node = grid_.nearest_node(map_[row]);
      std::vector<double>& peak = peaks_[group->second];
      if (density.data[node] <= peak.back()) continue;
      for (std::size_t axis = 0; axis < grid_.dimensions; ++axis) {
        peak[axis] = grid_.coordinate(axis, grid_.place(node)[axis]);
      }
      peak.back() = density.data[node];
    }
    by_peak_.resize(peaks_.size());
    std::iota(by_peak_.begin(), by_peak_.end(), 0);
    std::ranges::stable_sort(by_peak_, std::greater{},
                             [&](auto old) { return peaks_[old].back(); });
    numbers_.resize(peaks_.size());
    for (std::size_t rank = 0; rank < peaks_.size(); ++rank) {
      numbers_[by_peak_[rank]] = static_cast<std::int32_t>(rank);
    }
  }

  bool changes_anything() const { return !groups_.empty(); }
  std::int32_t basin_of(std::size_t row, std::int32_t before) const {
    return numbers_[leaders_(row) < 0 ? before : groups_.at(leaders_(row))];
  }

  /// A group takes the nodes of its rows, and those beside them, so that new rows can land in it.
  void store(Store& store, std::vector<std::int32_t> labels) const {
    for (std::int32_t& label : labels) label = label < 0 ? label : numbers_[label];
    for (const std::size_t radius : {1, 0}) {
      for (std::size_t row = 0; row < leaders_.rows; ++row) {
        if (leaders_(row) < 0) continue;
        grid_.around(grid_.nearest_node(map_[row]), radius,
                     [&](std::size_t node) { labels[node] = basin_of(row, 0); });
      }
    }
    store.put(section::cell_basins, labels, grid_.slab());
    std::vector<double> table;
    for (const std::size_t old : by_peak_)
      table.insert(table.end(), peaks_[old].begin(), peaks_[old].end());
    store.put(section::peaks, table, grid_.dimensions + 1);
  }

 private:
  Grid grid_;
  Array<const float> map_;
  Basins leaders_;
  std::vector<std::vector<double>> peaks_;      // The old basins', then the groups'.
  std::map<std::int32_t, std::size_t> groups_;  // From a leader to its place among those.
  std::vector<std::size_t> by_peak_;
  std::vector<std::int32_t> numbers_;
};

}  // namespace

Array<std::int32_t> follow_links(Run& run, Basins located, Basins originals) {
  const Links links(run);
  auto basins = vote(run, links, located);
  const std::size_t count = run.catalogue().section(section::peaks).rows;
  const Members members(run, basins, count);
  const auto leaders = run.share<std::int32_t>(basins.rows);
  run.blocks(count, 8, {leaders}, [&](std::size_t first, std::size_t last) {
    for (std::size_t basin = first; basin < last; ++basin) {
      find_groups(links, basins, members[basin], leaders);
    }
  });

  const Renumbering renumbering(run, leaders);
  if (!renumbering.changes_anything()) return basins;
  run.blocks(basins.rows, 1 << 16, {basins}, [&](std::size_t first, std::size_t last) {
    for (std::size_t row = first; row < last; ++row) {
      basins(row) = renumbering.basin_of(originals(row), basins(row));
    }
  });
  const auto labels = run.open(section::cell_basins);
  run.lead([&](Store& store) {
    renumbering.store(store, {labels.all().begin(), labels.all().end()});
  });
  return vote(run, links, basins);
}

}  // namespace bigmap
