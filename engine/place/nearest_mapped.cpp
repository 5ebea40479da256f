#include "place/nearest_mapped.hpp"

#include <algorithm>
#include <cmath>

namespace bigmap {
namespace {

constexpr std::size_t cells_searched = 32;
/// So few rows are searched whole.
constexpr std::size_t exhaustive_rows = 8192;

/// Adds to the `count` nearest so far, which are in order. Of equals, the first stays.
template <class RowOf>
void keep_nearest(std::vector<Match>& nearest, std::size_t count, std::span<const float> squared,
                  RowOf row_of) {
  nearest.reserve(count);
  std::size_t i = 0;
  const auto insert = [&] {
    std::size_t at = nearest.size() - 1;
    for (; at > 0 && nearest[at - 1].squared > squared[i]; --at) nearest[at] = nearest[at - 1];
    nearest[at] = {squared[i], row_of(i)};
  };
  for (; i < squared.size() && nearest.size() < count; ++i) {
    nearest.emplace_back();
    insert();
  }
  for (float bound = nearest.back().squared; i < squared.size(); ++i) {
    if (squared[i] >= bound) continue;
    insert();
    bound = nearest.back().squared;
  }
}

std::size_t count_cells(const PointTree& tree, std::size_t rows) {
  if (rows <= exhaustive_rows) return std::min(tree.leaves(), cells_searched);
  // Balances the cost of choosing cells against that of searching them.
  const auto balanced = static_cast<std::size_t>(std::sqrt(rows * cells_searched));
  return std::min(tree.leaves(), std::bit_floor(balanced));
}

}  // namespace

NearestMapped::NearestMapped(Run& run, Matrix<const float> mapped, Norm norm, const PointTree& tree)
    : mapped_(mapped), norm_(norm), tree_(tree), cells_(count_cells(tree, mapped.rows)) {
  const auto means = run.fill<float>(
      "partial/means", cells_, mapped.columns, 16, [&](std::size_t first, Matrix<float> part) {
        for (std::size_t i = 0; i < part.rows; ++i) {
          const auto rows = members(first + i);
          std::vector<double> sum(part.columns);
          for (const std::int32_t row : rows) {
            for (std::size_t column = 0; column < sum.size(); ++column) {
              sum[column] += mapped(row, column);
            }
          }
          for (std::size_t column = 0; column < sum.size(); ++column) {
            part(i, column) = static_cast<float>(sum[column] / static_cast<double>(rows.size()));
          }
        }
      });
  means_.assign(means);
}

std::vector<std::int32_t> NearestMapped::members(std::size_t cell) const {
  const PointTree::Node& node = tree_.node(cells_ + cell);
  std::vector<std::int32_t> rows(node.size());
  for (std::size_t i = 0; i < rows.size(); ++i) rows[i] = tree_.point(node.first + i).row;
  return rows;
}

std::vector<std::vector<std::int32_t>> NearestMapped::searchers(Matrix<const float> rows) const {
  constexpr std::size_t together = 16;
  std::vector<std::vector<std::int32_t>> by_cell(cells_);
  std::vector<float> buffer(together * means_.padded_rows());
  std::vector<Match> nearest;
  for (std::size_t first = 0; first < rows.rows; first += together) {
    const auto some = rows.slice(first, std::min(rows.rows, first + together));
    const Matrix<float> squared{buffer.data(), some.rows, means_.padded_rows()};
    squared_distances(norm_, some, means_, squared);
    for (std::size_t i = 0; i < some.rows; ++i) {
      nearest.clear();
      keep_nearest(nearest, cells_searched, squared[i].first(cells_),
                   [](std::size_t cell) { return static_cast<std::int32_t>(cell); });
      for (const auto& [gap, cell] : nearest) {
        by_cell[cell].push_back(static_cast<std::int32_t>(first + i));
      }
    }
  }
  return by_cell;
}

std::vector<std::vector<Match>> NearestMapped::find(Matrix<const float> rows,
                                                    std::size_t count) const {
  std::vector<std::vector<Match>> matches(rows.rows);
  const auto by_cell = searchers(rows);
  Panel panel;
  std::vector<float> queries;
  std::vector<float> buffer;
  for (std::size_t cell = 0; cell < cells_; ++cell) {
    const auto& asking = by_cell[cell];
    if (asking.empty()) continue;
    const auto held = members(cell);
    panel.assign(mapped_, held);
    queries.clear();
    for (const auto row : asking) queries.insert(queries.end(), rows[row].begin(), rows[row].end());
    buffer.resize(asking.size() * panel.padded_rows());
    const Matrix<float> squared{buffer.data(), asking.size(), panel.padded_rows()};
    squared_distances(norm_, {queries.data(), asking.size(), rows.columns}, panel, squared);
    for (std::size_t i = 0; i < asking.size(); ++i) {
      keep_nearest(matches[asking[i]], count, squared[i].first(held.size()),
                   [&](std::size_t member) { return held[member]; });
    }
  }
  return matches;
}

}  // namespace bigmap
