#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/matrix.hpp"

namespace bigmap {

/// The floats in the widest vector. Kernels take arrays padded to a multiple of it.
constexpr std::size_t lanes = 16;

enum class Norm : std::uint8_t { euclidean, manhattan };

/// Rows regrouped for distance kernels: `lanes` rows at a time, column after column.
class Panel {
 public:
  void assign(Matrix<const float> rows);
  void assign(Matrix<const float> rows, std::span<const std::int32_t> chosen);

  std::size_t rows() const { return rows_; }
  std::size_t padded_rows() const { return round_up(rows_, lanes); }
  const float* data() const;

 private:
  float* resize(std::size_t rows, std::size_t columns);

  std::size_t rows_ = 0;
  std::vector<float> values_;
};

/// squared(q, r) = the squared distance from query q to row r of the panel, summed from differences
/// so that it is exact for equal rows and the same in any batch. `squared` has `padded_rows`
/// columns; those past the panel's rows become infinite.
void squared_distances(Norm norm, Matrix<const float> queries, const Panel& panel,
                       Matrix<float> squared);

}  // namespace bigmap
