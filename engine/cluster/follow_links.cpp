#include "cluster/follow_links.hpp"

#include <algorithm>
#include <map>
#include <numeric>

#include "cluster/grid.hpp"
#include "cluster/links.hpp"
#include "cluster/members.hpp"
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
  std::size_t lists = 0;   // And the other way round.

  bool stands_apart(std::size_t basin_rows) const {
    return rows >= smallest_group && basin_rows >= rows + 2 && 3 * inner_ends >= 2 * ends &&
           listed < basin_rows - rows;
  }
};

/// The groups of one basin. `indices` holds each row's index among its basin's.
class Groups {
 public:
  Groups(const Links& links, Basins basins, std::span<const std::int32_t> rows,
         Matrix<const std::int32_t> indices)
      : links_(links),
        basins_(basins),
        rows_(rows),
        indices_(indices),
        parent_(rows.size()),
        groups_(rows.size()) {
    std::iota(parent_.begin(), parent_.end(), 0);
    const auto fetch = [&](std::int32_t other) { __builtin_prefetch(&basins(other)); };
    links.walk(rows, fetch, [&](std::int32_t row) {
      links.each(row, [&](std::int32_t other) {
        if (other > row || basins(other) != basins(row)) return;
        const std::int32_t a = root(row), b = root(other);
        parent_[std::max(a, b)] = std::min(a, b);
      });
    });
    for (const std::int32_t row : rows) count(row);
  }

  /// Sets, for each row, the first row of its group if that stands apart, or else -1.
  void mark_leaders(Matrix<std::int32_t> leaders) {
    for (const std::int32_t row : rows_) {
      leaders(row) = groups_[root(row)].stands_apart(rows_.size()) ? rows_[root(row)] : -1;
    }
  }

  /// Sets each row's basin. A group that has strayed here goes to the basin with most of its
  /// neighbours; else it would bridge two clusters that only touch on the map.
  void send_strays_home(Matrix<std::int32_t> homes) {
    const auto largest = std::ranges::max_element(groups_, {}, &Group::rows) - groups_.begin();
    std::map<std::int32_t, std::vector<std::int32_t>> votes;
    for (const std::int32_t row : rows_) {
      const Group& group = groups_[root(row)];
      if (group.rows == 1 || root(row) == largest || group.lists > 0 ||
          group.stands_apart(rows_.size()))
        continue;
      for (const std::int32_t other : closest(links_.neighbours(row))) {
        if (basins_(other) != basins_(row)) votes[root(row)].push_back(basins_(other));
      }
    }
    std::map<std::int32_t, std::int32_t> chosen;
    for (auto& [group, cast] : votes) {
      std::ranges::sort(cast);
      const auto tally = [&cast = cast](std::int32_t basin) {
        return std::ranges::equal_range(cast, basin).size();
      };
      const std::int32_t best = std::ranges::max(cast, {}, tally);
      if (4 * tally(best) >= cast.size()) chosen[group] = best;
    }
    for (const std::int32_t row : rows_) {
      const auto found = chosen.find(root(row));
      homes(row) = found != chosen.end() ? found->second : basins_(row);
    }
  }

 private:
  std::int32_t root(std::int32_t row) {
    std::int32_t i = indices_(row);
    while (parent_[i] != i) i = parent_[i] = parent_[parent_[i]];
    return i;
  }

  void count(std::int32_t row) {
    Group& group = groups_[root(row)];
    ++group.rows;
    links_.each(row, [&](std::int32_t other) {
      ++group.ends;
      group.inner_ends += basins_(other) == basins_(row) ? 1 : 0;
    });
    for (const std::int32_t other : closest(links_.neighbours(row))) {
      if (basins_(other) != basins_(row) || root(other) == root(row)) continue;
      ++group.lists;
      ++groups_[root(other)].listed;
    }
  }

  const Links& links_;
  Basins basins_;
  std::span<const std::int32_t> rows_;
  Matrix<const std::int32_t> indices_;
  std::vector<std::int32_t> parent_;
  std::vector<Group> groups_;  // At the index of their first rows.
};

/// What `judge`, a method of Groups, says of each row.
Array<std::int32_t> judge_groups(Run& run, const Links& links, Basins basins,
                                 void (Groups::*judge)(Matrix<std::int32_t>)) {
  const std::size_t count = run.catalogue().section(section::peaks).rows;
  const Members members = members_of(run, basins, count);
  const auto indices = run.share<std::int32_t>(basins.rows);
  auto verdicts = run.share<std::int32_t>(basins.rows);
  run.blocks(count, 8, {indices, verdicts}, [&](std::size_t first, std::size_t last) {
    for (std::size_t basin = first; basin < last; ++basin) {
      std::int32_t index = 0;
      for (const std::int32_t row : members[basin]) indices(row) = index++;
      (Groups(links, basins, members[basin], indices).*judge)(verdicts);
    }
  });
  return verdicts;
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
  const auto homes = judge_groups(run, links, vote(run, links, located), &Groups::send_strays_home);
  auto basins = run.share<std::int32_t>(located.rows);
  run.blocks(basins.rows, 1 << 16, {basins}, [&](std::size_t first, std::size_t last) {
    for (std::size_t row = first; row < last; ++row) basins(row) = homes(originals(row));
  });
  const auto leaders = judge_groups(run, links, basins, &Groups::mark_leaders);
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
