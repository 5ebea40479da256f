#include "prepare/given_lists.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "numeric/order_statistic.hpp"
#include "numeric/random.hpp"
#include "prepare/single_precision.hpp"
#include "schema/input_keys.hpp"
#include "schema/list_keys.hpp"
#include "schema/preparation_keys.hpp"
#include "text/strings.hpp"

namespace bigmap {
namespace {

constexpr std::size_t most_compared_lists = 2000;

/// The Jaccard index of two rows' lists, apart from the two rows themselves.
double shared_share(const Table& lists, std::int32_t a, std::int32_t b) {
  const auto one = lists.indices(a), other = lists.indices(b);
  const auto both =
      std::ranges::count_if(one, [&](auto row) { return std::ranges::binary_search(other, row); });
  const auto either =
      std::ssize(one) - 1 + std::ssize(other) - std::ranges::binary_search(other, a) - both;
  return either > 0 ? static_cast<double>(both) / static_cast<double>(either) : 0;
}

/// Near rows have more neighbours in common than far ones. This is a sign test of the opposite.
bool look_like_similarities(const Table& lists) {
  const std::size_t count = std::min(most_compared_lists, lists.rows());
  Random random(0, "similarities");
  double votes = 0, balance = 0;
  for (std::size_t i = 0; i < count; ++i) {
    const auto row = static_cast<std::int32_t>(random.in_stretch(i, count, lists.rows()));
    const std::vector<Listed> list = list_of(lists, row);
    if (list.empty() || list.front().distance == list.back().distance) continue;
    const double gain =
        shared_share(lists, row, list.back().row) - shared_share(lists, row, list.front().row);
    votes += gain != 0;
    balance += (gain > 0) - (gain < 0);
  }
  return balance > 4 * std::sqrt(votes);
}

std::size_t count_lone_rows(const Table& lists) {
  std::vector<bool> is_joined(lists.rows());
  for (std::size_t row = 0; row < lists.rows(); ++row) {
    for (const std::int32_t other : lists.indices(row)) is_joined[row] = is_joined[other] = true;
  }
  return std::ranges::count(is_joined, false);
}

}  // namespace

std::vector<Listed> list_of(const Table& lists, std::size_t row) {
  std::vector<double> distances;
  lists.read_entries(row, distances);
  std::vector<Listed> list(distances.size());
  const auto rows = lists.indices(row);
  for (std::size_t k = 0; k < list.size(); ++k) list[k] = {distances[k], rows[k]};
  std::ranges::sort(list);
  return list;
}

std::size_t usual_length(Run& run) {
  const auto starts = run.open(section::data_starts);
  const auto usual = run.share<std::size_t>(1);
  run.once([&] {
    std::vector<std::uint32_t> lengths;
    for (std::size_t row = 0; row + 1 < starts.rows; ++row) {
      if (starts(row + 1) > starts(row)) lengths.push_back(starts(row + 1) - starts(row));
    }
    usual(0) = lengths.empty() ? 0 : ranked(lengths, lengths.size() * 9 / 10);
  });
  if (usual(0) == 0) refuse("no row lists another as its neighbour, so there is nothing to map");
  return usual(0);
}

void survey_lists(Run& run) {
  const Table lists(run);
  run.lead([&](Store&) {
    if (look_like_similarities(lists)) {
      run.warn(
          "the values look like similarities, as rows with a larger one have more neighbours in "
          "common; give distances, such as Scanpy's obsp/distances or 1 - similarity");
    }
    if (const std::size_t lone = count_lone_rows(lists); lone > 0) {
      run.warn(fmt::format("nothing tells where to put {} with no neighbours and in no list",
                           counted(lone, "row")));
    }
  });
  run.note("Preparing: an overall layout from shortest paths along the lists");
}

void join_lists(Run& run, double factor) {
  const Table lists(run);
  const std::size_t rows = lists.rows();
  const auto firsts = run.open(section::data_starts);
  // Whether an entry has no twin in the list of the row that it names.
  const auto is_one_way = run.share<std::uint8_t>(firsts(rows));
  run.blocks(rows, 4096, {is_one_way}, [&](std::size_t first, std::size_t last) {
    for (std::size_t row = first, entry = firsts(first); row < last; ++row) {
      for (const std::int32_t other : lists.indices(row)) {
        is_one_way(entry++) =
            !std::ranges::binary_search(lists.indices(other), static_cast<std::int32_t>(row));
      }
    }
  });

  const auto others = run.open(section::data_indices);
  const auto starts = run.create(section::graph_starts, rows + 1);
  run.once([&] {
    std::adjacent_difference(firsts.all().begin(), firsts.all().end(), starts.data);
    for (std::size_t entry = 0; entry < others.rows; ++entry)
      starts(others(entry) + 1) += is_one_way(entry);
    std::partial_sum(starts.all().begin(), starts.all().end(), starts.data);
  });

  const auto ends = run.create(section::graph_ends, starts(rows));
  const auto lengths = run.create(section::graph_lengths, starts(rows));
  run.once([&] {
    std::vector<std::int64_t> next(starts.data, starts.data + rows);
    std::vector<double> distances;
    for (std::size_t row = 0, entry = 0; row < rows; ++row) {
      lists.read_entries(row, distances);
      for (const double distance : distances) {
        const auto add = [&](std::size_t from, std::size_t to) {
          ends(next[from]) = static_cast<std::int32_t>(to);
          lengths(next[from]++) = edge_length(distance * factor, rows);
        };
        add(row, others(entry));
        if (is_one_way(entry) != 0) add(others(entry), row);
        ++entry;
      }
    }
  });
}

}  // namespace bigmap
