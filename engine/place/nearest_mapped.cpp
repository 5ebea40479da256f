#include "place/nearest_mapped.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "neighbours/k_means.hpp"
#include "schema/cluster_keys.hpp"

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
                                  mean_of(norm, mapped, members(first + i), part[i]);
                                }
                              });
  std::vector<float> signs(means.all().begin(), means.all().end());
  signed_cells_.resize(cells_);
  std::iota(signed_cells_.begin(), signed_cells_.end(), 0);
  if (cells_ > cells_searched) add_rare_signs(run.reference->open(section::clusters), signs);
  signs_.assign({signs.data(), signed_cells_.size(), mapped.columns});
}

void NearestMapped::add_rare_signs(Matrix<const std::int32_t> clusters, std::vector<float>& signs) {
  std::vector<std::size_t> sizes(std::ranges::max(clusters.all()) + 1);
  for (const std::int32_t cluster : clusters.all()) ++sizes[cluster];
  std::vector<std::size_t> last_signed(sizes.size(), cells_);
  for (std::size_t cell = 0; cell < cells_; ++cell) {
    for (const std::int32_t row : members(cell)) {
      const std::int32_t cluster = clusters(row);
      if (sizes[cluster] * cells_ > 2 * clusters.rows || last_signed[cluster] == cell) continue;
      last_signed[cluster] = cell;
      signs.insert(signs.end(), mapped_[row].begin(), mapped_[row].end());
      signed_cells_.push_back(cell);
    }
  }
}

std::vector<std::int32_t> NearestMapped::members(std::size_t cell) const {
  const PointTree::Node& node = tree_.node(cells_ + cell);
  std::vector<std::int32_t> rows(node.size());
  for (std::size_t i = 0; i < rows.size(); ++i) rows[i] = tree_.point(node.first + i).row;
  return rows;
}

std::vector<std::vector<std::int32_t>> NearestMapped::searchers(Matrix<const float> rows) const {
  std::vector<std::vector<std::int32_t>> by_cell(cells_);
  const Buffer<float> squared(16, signs_.padded_rows());
  for (std::size_t first = 0; first < rows.rows; first += squared.rows) {
    const auto some = rows.slice(first, std::min(rows.rows, first + squared.rows));
    squared_distances(norm_, some, signs_, squared);
    Shortlists nearest(some.rows, cells_searched);
    for (std::size_t i = 0; i < some.rows; ++i) {
      nearest.offer(i, squared[i], 0);
      const auto row = static_cast<std::int32_t>(first + i);
      for (const std::int32_t sign : nearest.places(i)) {
        auto& asking = by_cell[signed_cells_[sign]];
        if (asking.empty() || asking.back() != row) asking.push_back(row);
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
