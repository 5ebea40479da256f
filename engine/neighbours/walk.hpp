// Improves a list of neighbours by looking at the neighbours' own.
#pragma once

#include "kernels/shortlist.hpp"
#include "neighbours/space.hpp"

namespace bigmap {

/// A best-first search of a neighbour graph, for one query after another.
class Walk {
 public:
  /// The first `width` entries of a row of `graph` are its neighbours, with -1 for any lacking.
  Walk(const Space& space, Matrix<const std::int32_t> graph, std::size_t width);

  /// Starts a query whose list is `near`'s list `index`, and never offers it the row `own`.
  void start(std::span<const float> query, Shortlists& near, std::size_t index, std::int32_t own);
  /// Offers those of `rows` that the query has not met.
  void meet(std::span<const std::int32_t> rows);
  /// Offers the neighbours of the list's leading rows, until those stay the same or time is up.
  void explore();

  /// The rows met, the starting list first, and their squared distances.
  std::span<const std::int32_t> met() const { return std::span(met_).first(count_); }
  std::span<const float> squared() const { return std::span(squared_).first(count_); }

 private:
  void add(std::span<const std::int32_t> rows);
  void offer_from(std::size_t first);

  const Space& space_;
  Matrix<const std::int32_t> graph_;
  std::size_t width_;

  std::span<const float> query_;
  Shortlists* near_ = nullptr;
  std::size_t index_ = 0;
  std::int32_t own_ = -1;
  std::vector<std::int32_t> met_, expanded_;
  std::vector<float> squared_;
  std::size_t count_ = 0;
  /// By a row's hash, the last row met there and the number of its query. A clash costs only time.
  std::vector<std::uint64_t> seen_;
  std::uint64_t stamp_ = 0;
};

}  // namespace bigmap
