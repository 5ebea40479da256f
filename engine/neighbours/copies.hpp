// Finds the rows that repeat earlier ones.
#pragma once

#include "run/run.hpp"

namespace bigmap {

/// For each row its original: the first row that equals it, which may be itself.
Array<std::int32_t> find_originals(Run& run, Matrix<const float> rows);

/// Every row in an order where each original is followed by its copies.
class Places {
 public:
  /// `distinct` has each original once, in the order wanted.
  Places(Run& run, Matrix<const std::int32_t> originals, std::span<const std::int32_t> distinct);

  /// The row at each place.
  Array<std::int32_t> order;
  /// The place of each row.
  Array<std::int32_t> of_row;
  /// How many rows equal each original, itself included.
  Array<std::int32_t> copies;
};

}  // namespace bigmap
