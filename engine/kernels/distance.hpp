// Distances between many rows at once.
#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <vector>

#include "numeric/buffer.hpp"

namespace bigmap {

/// The floats in the widest vector. Kernels take arrays padded to a multiple of it.
constexpr std::size_t lanes = 16;

enum class Norm : std::uint8_t { euclidean, manhattan, jaccard, hamming };

/// Under these norms a row's floats are only words of 32 bits: the number of its ones, and then
/// the bits themselves.
constexpr bool counts_bits(Norm norm) { return norm == Norm::jaccard || norm == Norm::hamming; }

/// Regroups rows for the distance kernels: `lanes` rows at a time, column after column. `panel`
/// has as many rows as are chosen, rounded up to a multiple of `lanes`.
void regroup(Matrix<const float> rows, std::span<const std::int32_t> chosen, Matrix<float> panel);

/// Regrouped rows in memory of their own.
class Panel {
 public:
  void assign(Matrix<const float> rows);
  void assign(Matrix<const float> rows, std::span<const std::int32_t> chosen);

  std::size_t rows() const { return rows_; }
  std::size_t padded_rows() const { return round_up(rows_, lanes); }
  Matrix<const float> view() const { return {aligned(values_.data()), padded_rows(), columns_}; }

 private:
  std::size_t rows_ = 0;
  std::size_t columns_ = 0;

  std::vector<float> values_;
};

/// squared(q, r) = the squared distance from query q to row r of the panel, summed from differences
/// so that it is exact for equal rows and the same in any batch. `squared` has `padded_rows`
/// columns; those past the panel's rows become infinite.
void squared_distances(Norm norm, Matrix<const float> queries, const Panel& panel,
                       Matrix<float> squared);

/// The same for the `chosen` queries alone. `squared` may have more columns than the panel has
/// rows.
void squared_distances(Norm norm, Matrix<const float> queries, std::span<const std::int32_t> chosen,
                       Matrix<const float> panel, Matrix<float> squared);

/// squared[i] = the squared distance from `query` to row chosen[i], which need no regrouping. Its
/// last bit may differ from that of `squared_distances`.
void squared_distances_to(Norm norm, std::span<const float> query, Matrix<const float> rows,
                          std::span<const std::int32_t> chosen, float* squared);

/// Asks for the first few cache lines of a row; the processor follows on from there.
template <class T>
void prefetch(std::span<T> row) {
  const auto* bytes = reinterpret_cast<const char*>(row.data());
  const std::size_t size = std::min(row.size_bytes(), 4 * cache_line);
  for (std::size_t at = 0; at < size; at += cache_line) __builtin_prefetch(bytes + at);
  __builtin_prefetch(bytes + size - 1);
}

// These two take a multiple of `lanes` values.

/// Lists the places of the values below `bound`, and returns their number. `places` must have room
/// for all.
std::size_t places_below(std::span<const float> values, float bound, std::int32_t* places);
/// The first such place, where several tie.
std::size_t place_of_least(std::span<const float> values);

}  // namespace bigmap
