// Finds each row's neighbours.
#pragma once

#include <optional>

#include "kernels/shortlist.hpp"
#include "neighbours/cells.hpp"
#include "prepare/graph.hpp"

namespace bigmap {

/// What the search found for a run of rows, as places in its order.
struct Found {
  /// Each row's nearest rows.
  Shortlists near;
  /// Its nearest few within a random share of the data, which stand for a wider neighbourhood.
  Shortlists mid;
};

/// Finds neighbours: exactly in a matrix, a graph or a few thousand rows, and otherwise in the
/// cells whose centres are nearest to each row.
class Search {
 public:
  static constexpr std::size_t mid_count = 6;

  Search(Run& run, std::size_t neighbours);

  /// The row at each place. Near rows tend to have near places.
  std::span<const std::int32_t> order() const { return order_.all(); }
  Found find(std::size_t first, std::size_t last) const;

 private:
  void offer(Found& found, std::size_t query, std::size_t place, std::span<float> squared,
             std::size_t first) const;
  void search_all(Found& found, std::size_t first, std::size_t last) const;
  void search_graph(Found& found, std::size_t first, std::size_t last) const;
  void search_cell(Found& found, std::size_t base, std::size_t cell, std::size_t first,
                   std::size_t last) const;

  Space space_;
  std::size_t neighbours_;
  std::size_t mid_stride_;
  std::size_t probes_;
  std::optional<Graph> graph_;
  std::optional<Cells> cells_;
  Array<std::int32_t> order_;
  std::vector<std::size_t> panel_starts_;
  Array<float> panels_;
};

}  // namespace bigmap
