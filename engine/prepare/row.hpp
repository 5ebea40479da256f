// One row in double precision, and sources of such rows.
#pragma once

#include <cstdint>
#include <functional>
#include <vector>

#include "numeric/random.hpp"

namespace bigmap {

/// One row in double precision: all its values, or only those that may differ from zero.
struct Row {
  bool is_sparse = false;
  std::vector<std::int32_t> columns;  // Of each value, if sparse.
  std::vector<double> values;
  std::vector<double> spare;  // Scratch for whoever fills the row.

  /// Calls `body` with the column of each value, and the value.
  template <class Body>
  void each(const Body& body) {
    if (is_sparse) {
      for (std::size_t i = 0; i < values.size(); ++i) body(columns[i], values[i]);
    } else {
      for (std::size_t i = 0; i < values.size(); ++i) body(i, values[i]);
    }
  }
};

/// A matrix whose rows are made on demand, by any task.
struct RowSource {
  std::size_t rows = 0;
  std::size_t columns = 0;
  std::function<void(std::size_t, Row&)> read;
  bool is_sparse = false;
  std::size_t width = columns;  // Values in a typical row.
  /// Each row stands for itself minus its mean, which a sparse row cannot hold.
  bool centres_rows = false;
};

/// As Random::in_stretch, and the same whenever it is asked.
inline std::size_t sampled(std::size_t index, std::size_t count, std::size_t total) {
  return Random(0, "sample", count, index).in_stretch(index, count, total);
}

}  // namespace bigmap
