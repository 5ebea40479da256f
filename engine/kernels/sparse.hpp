// Products of sparse rows with dense matrices.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "numeric/matrix.hpp"

namespace bigmap {

/// A block of compressed sparse rows, each with rising columns.
struct SparseRows {
  std::vector<std::size_t> starts{0};
  std::vector<std::int32_t> columns;
  std::vector<double> values;

  std::size_t rows() const { return starts.size() - 1; }
  /// Whether a larger block would be no faster.
  bool is_full() const { return rows() >= 512 || values.size() >= (1 << 20); }
  void clear();
  void append(std::span<const std::int32_t> row_columns, std::span<const double> row_values);
};

/// sums += ab. A row's sums are the same in any block.
void add_product(const SparseRows& a, Matrix<const double> b, Matrix<double> sums);
/// sums += aᵀb, where b has a multiple of 8 columns.
void add_cross(const SparseRows& a, Matrix<const double> b, Matrix<double> sums);

}  // namespace bigmap
