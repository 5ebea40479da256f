// Finds each row's neighbours.
#pragma once

#include <array>
#include <optional>

#include "kernels/shortlist.hpp"
#include "neighbours/walk.hpp"
#include "prepare/graph.hpp"

namespace bigmap {

/// What the search found for some points, which are indices into Search::order.
struct Found {
  using Mid = std::array<std::int32_t, 6>;

  /// Each point's nearest points.
  Shortlists near;
  /// Its nearest few within a random share of the data, which stand for a wider neighbourhood. Any
  /// that are lacking are -1.
  std::vector<Mid> mid;
};

/// Finds neighbours among the distinct rows: exactly in a matrix, a graph or a few thousand rows,
/// and otherwise by a forest and then a walk.
class Search {
 public:
  static constexpr std::size_t mid_count = Found::Mid().size();

  Search(Run& run, std::size_t neighbours);
  Search(Search&&) = delete;

  /// For each row, the distinct row that stands for it.
  Matrix<const std::int32_t> originals() const { return originals_; }
  /// The distinct rows. Near ones tend to lie near in this order.
  std::span<const std::int32_t> order() const { return order_.all(); }
  /// The values that a distance is computed from.
  std::size_t columns() const { return space_.prepared.columns; }
  /// For the points from `first` to before `last`.
  Found find(std::size_t first, std::size_t last);
  /// Frees the memory that only `find` needs.
  void release();
  /// The share of true neighbours that a sample's rows have in these lists.
  double recall(Matrix<const std::int32_t> neighbours) const;

 private:
  Found::Mid choose_mid(std::size_t point, std::span<const std::int32_t> others,
                        std::span<const float> squared) const;
  void search_all(std::size_t first, std::size_t last, Found& found) const;
  void search_graph(std::size_t first, std::size_t last, Found& found) const;
  void search_forest(std::size_t first, std::size_t last, Found& found);

  Space space_;
  std::size_t neighbours_;
  std::size_t mid_stride_;
  Array<const std::int32_t> originals_;
  Array<std::int32_t> order_;
  std::optional<Graph> graph_;
  std::optional<RecallSample> sample_;
  std::optional<Forest> forest_;
  std::optional<Walk> walk_;
};

}  // namespace bigmap
