// Exact t-SNE forces among a small set of points.
#pragma once

#include <memory>

#include "kernels/distance.hpp"
#include "numeric/buffer.hpp"

// Exact sums over all pairs of a small set of points. Positions and forces have a row for each axis
// and a column for each point, padded to a multiple of `lanes`. w is 1 / (1 + distance²).

namespace bigmap {

/// p(j|i) + p(i|j) for every pair. Row i holds the columns from the start of i's vector onwards.
class Triangle {
 public:
  explicit Triangle(std::size_t points);

  std::size_t padded_points() const { return padded_; }
  /// Indexed by column.
  float* row(std::size_t i) const {
    const std::size_t block = i / lanes, start = block * lanes;
    return values_ + start * padded_ - start * (start - lanes) / 2 + i % lanes * (padded_ - start) -
           start;
  }
  /// Takes p(j|i) for the `lanes` rows from `first` on. Blocks must come in order, with zeros for
  /// padding.
  void add(std::size_t first, Matrix<const float> conditional);

 private:
  std::size_t padded_;
  std::unique_ptr<float[]> memory_;
  float* values_;
};

/// Moves the padding so far from everything that it feels and exerts nothing.
void banish_padding(Matrix<float> positions, std::size_t points);

/// attraction_i = Σ p·w·(y_i - y_j) and repulsion_i = Σ w²·(y_i - y_j). Returns Σ w over ordered
/// pairs.
double pair_forces(const Triangle& p, Matrix<const float> positions, Matrix<float> attraction,
                   Matrix<float> repulsion);

/// -Σ p·log q, for p and q each scaled to sum to 1.
double cross_entropy(const Triangle& p, Matrix<const float> positions);

/// The repulsion on points `first` to `last`, multiples of `lanes`, from the first `points`.
/// Returns their part of Σ w. Here w is (1 + distance² / dof)^-dof, and a force half its slope.
double exact_repulsion(Matrix<const float> positions, std::size_t points, std::size_t first,
                       std::size_t last, Matrix<float> repulsion, float dof = 1);

}  // namespace bigmap
