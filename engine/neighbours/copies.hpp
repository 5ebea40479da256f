// Finds the rows that repeat earlier ones.
#pragma once

#include "run/counting_sort.hpp"
#include "run/run.hpp"

namespace bigmap {

/// For each row its original: the first row that equals it, which may be itself.
Array<std::int32_t> find_originals(Run& run, Matrix<const float> rows);

/// Every row in an order where each original is followed by its copies.
class Places {
 public:
  /// `distinct` has each original once, in the order wanted. An index into it is a point.
  Places(Run& run, Matrix<const std::int32_t> originals, std::span<const std::int32_t> distinct);

  /// The row at each place.
  Matrix<const std::int32_t> order() const { return rows_.values; }
  std::size_t of_row(std::size_t row) const { return of_row_(row); }
  std::size_t point_at(std::size_t place) const { return points_(rows_.values(place)); }
  /// The place of a point's original, and how many rows equal that, itself included.
  std::size_t first(std::size_t point) const { return has_copies() ? rows_.starts(point) : point; }
  std::size_t copies(std::size_t point) const { return has_copies() ? rows_[point].size() : 1; }
  bool has_copies() const { return rows_.starts.rows <= rows_.values.rows; }

 private:
  Array<std::int32_t> points_;
  Array<std::int32_t> of_row_;
  Grouped<std::int32_t, std::uint32_t> rows_;
};

}  // namespace bigmap
