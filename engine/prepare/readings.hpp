// The values by which columns are judged and coloured.
#pragma once

#include <cstdint>
#include <vector>

#include "prepare/row_steps.hpp"

namespace bigmap {

/// Every column of a map's table, mapped or not, made linear, compensated, and transformed by
/// --arcsinh and --log-normalize. A missing value stays missing. For jobs with one worker.
class Readings {
 public:
  explicit Readings(Run& run);

  const Table& table() const { return steps_.table(); }
  /// Sparse if the table is and its zeros stay zeros.
  void read(std::size_t index, Row& row) const;
  /// Quickest row after row.
  double at(std::size_t row, std::size_t column) const;

 private:
  void read_linear(std::size_t index, Row& row) const;
  double transformed(std::size_t row, std::size_t column, double value) const;

  Steps steps_;
  std::vector<double> cofactors_;  // By imported column; 0 for no arcsinh.
  Array<double> totals_;           // Of each row's mapped columns, under --log-normalize.
  std::size_t batch_column_;       // It holds codes, which stay as they are.
  mutable Row last_;               // The linear values of `last_index_`.
  mutable std::size_t last_index_ = SIZE_MAX;
};

}  // namespace bigmap
