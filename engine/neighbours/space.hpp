// Distances between prepared rows.
#pragma once

#include <cstdint>
#include <span>

#include "kernels/distance.hpp"
#include "run/run.hpp"

namespace bigmap {

/// The distances between the prepared rows, whether they are computed or stored.
struct Space {
  Array<const float> prepared;
  Norm norm = Norm::euclidean;
  bool is_matrix = false;  // `prepared` holds the distances themselves.

  explicit Space(Run& run);
  std::size_t rows() const { return prepared.rows; }
  float squared_distance(std::size_t a, std::size_t b) const;

  /// squared(i, j) = the squared distance from row from[i] to row to[j]. Columns past `to`, of
  /// which there must be enough to reach a multiple of `lanes`, become infinite.
  void squared_distances(std::span<const std::int32_t> from, std::span<const std::int32_t> to,
                         Matrix<float> squared) const;
};

/// Rows of a space made ready for many calls of Space::squared_distances with them as `to`.
class Targets {
 public:
  Targets(const Space& space, std::span<const std::int32_t> rows);
  /// With `rows` already regrouped in `panel`, unless the space is a matrix.
  Targets(const Space& space, std::span<const std::int32_t> rows, Matrix<const float> panel)
      : space_(space), rows_(rows), panel_(panel) {}
  void squared_distances(std::span<const std::int32_t> from, Matrix<float> squared) const;

 private:
  const Space& space_;
  std::span<const std::int32_t> rows_;
  Panel own_;
  Matrix<const float> panel_;
};

}  // namespace bigmap
