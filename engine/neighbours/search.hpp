// Finds each row's neighbours.
#pragma once

#include <optional>

#include "kernels/shortlist.hpp"
#include "neighbours/forest.hpp"
#include "prepare/graph.hpp"

namespace bigmap {

/// What the search found for some rows.
struct Found {
  /// Each row's nearest rows.
  Shortlists near;
  /// Its nearest few within a random share of the data, which stand for a wider neighbourhood.
  std::vector<std::vector<std::int32_t>> mid;
};

/// Finds neighbours among the distinct rows: exactly in a matrix, a graph or a few thousand rows,
/// and otherwise by a forest and then a walk.
class Search {
 public:
  static constexpr std::size_t mid_count = 6;

  Search(Run& run, std::size_t neighbours);

  /// For each row, the distinct row that stands for it.
  Matrix<const std::int32_t> originals() const { return originals_; }
  /// The distinct rows. Near ones tend to lie near in this order.
  std::span<const std::int32_t> order() const { return forest_ ? forest_->order() : distinct_; }
  /// For distinct rows.
  Found find(std::span<const std::int32_t> rows) const;
  /// The share of true neighbours that a sample's rows have in these lists.
  double recall(Matrix<const std::int32_t> neighbours) const;

 private:
  std::vector<std::int32_t> choose_mid(std::int32_t row, std::span<const std::int32_t> others,
                                       std::span<const float> squared) const;
  void search_all(std::span<const std::int32_t> rows, Found& found) const;
  void search_graph(std::span<const std::int32_t> rows, Found& found) const;
  void search_forest(std::span<const std::int32_t> rows, Found& found) const;

  Space space_;
  std::size_t neighbours_;
  std::size_t mid_stride_;
  Array<std::int32_t> originals_;
  Array<std::int32_t> distinct_memory_;
  std::span<const std::int32_t> distinct_;
  std::optional<Graph> graph_;
  std::optional<RecallSample> sample_;
  std::optional<Forest> forest_;
};

}  // namespace bigmap
