#include "place/nearest_mapped.hpp"

#include <algorithm>
#include <cmath>

#include "neighbours/k_means.hpp"

namespace bigmap {
namespace {

constexpr SectionOf<float> partial_means(partial, "means");

constexpr std::size_t cells_searched = 32;
/// So few rows are searched whole.
constexpr std::size_t exhaustive_rows = 8192;

std::size_t count_cells(const PointTree& tree, std::size_t rows) {
  if (rows <= exhaustive_rows) return std::min(tree.leaves(), cells_searched);
  // Balances the cost of choosing cells against that of searching them.
  const auto balanced = static_cast<std::size_t>(std::sqrt(rows * cells_searched));
  return std::min(tree.leaves(), std::bit_floor(balanced));
}

}  // namespace

NearestMapped::NearestMapped(Run& run, Matrix<const float> mapped, Norm norm, const PointTree& tree)
    : mapped_(mapped), norm_(norm), tree_(tree), cells_(count_cells(tree, mapped.rows)) {
  const auto means = run.fill(partial_means, cells_, mapped.columns, 16,
                              [&](std::size_t first, Matrix<float> part) {
                                for (std::size_t i = 0; i < part.rows; ++i) {
                                  mean_of(mapped, members(first + i), part[i]);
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
  std::vector<std::vector<std::int32_t>> by_cell(cells_);
  const Buffer<float> squared(16, means_.padded_rows());
  for (std::size_t first = 0; first < rows.rows; first += squared.rows) {
    const auto some = rows.slice(first, std::min(rows.rows, first + squared.rows));
    squared_distances(norm_, some, means_, squared);
    Shortlists nearest(some.rows, cells_searched);
    for (std::size_t i = 0; i < some.rows; ++i) {
      nearest.offer(i, squared[i], 0);
      for (const std::int32_t cell : nearest.places(i)) {
        by_cell[cell].push_back(static_cast<std::int32_t>(first + i));
      }
    }
  }
  return by_cell;
}

Shortlists NearestMapped::find(Matrix<const float> rows, std::size_t count) const {
  Shortlists nearest(rows.rows, count);
  const auto by_cell = searchers(rows);
  Panel panel;
  for (std::size_t cell = 0; cell < cells_; ++cell) {
    const auto& asking = by_cell[cell];
    if (asking.empty()) continue;
    panel.assign(mapped_, members(cell));
    const Buffer<float> squared(asking.size(), panel.padded_rows());
    squared_distances(norm_, rows, asking, panel.view(), squared);
    for (std::size_t i = 0; i < asking.size(); ++i) {
      nearest.offer(asking[i], squared[i], tree_.node(cells_ + cell).first);
    }
  }
  return nearest;
}

}  // namespace bigmap
