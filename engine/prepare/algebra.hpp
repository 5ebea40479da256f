#pragma once

#include <cstdint>
#include <vector>

#include "core/matrix.hpp"

namespace bigmap {

// Dense linear algebra, by Armadillo on OpenBLAS.

/// sums += aᵀa, on and below the diagonal.
template <class T>
void add_gram(Matrix<const T> a, Matrix<T> sums);
/// product = ab
void multiply(Matrix<const double> a, Matrix<const double> b, Matrix<double> product);
/// sums += aᵀb
void add_cross(Matrix<const double> a, Matrix<const double> b, Matrix<double> sums);

/// The largest eigenvalues, falling, of a symmetric matrix given on and below its diagonal, and
/// their eigenvectors as the columns of `vectors`.
std::vector<double> leading_eigenpairs(Matrix<const double> symmetric, Matrix<double> vectors);
/// Turns each column so that its entry of largest magnitude is positive.
void fix_signs(Matrix<double> vectors);
/// Replaces the columns by orthonormal ones that span at least as much.
void orthonormalise(Matrix<double> columns);
/// Row-major; empty if the matrix is singular.
std::vector<double> inverse(Matrix<const double> square);

/// A matrix of zeros that one process owns. It starts on a cache line, as vector loads prefer.
template <class T>
struct Owned : Matrix<T> {
  Owned(std::size_t row_count, std::size_t column_count)
      : values_(row_count * column_count + line / sizeof(T)) {
    const std::size_t skipped =
        -reinterpret_cast<std::uintptr_t>(values_.data()) % line / sizeof(T);
    static_cast<Matrix<T>&>(*this) = {values_.data() + skipped, row_count, column_count};
  }
  Owned(Owned&&) noexcept = default;

 private:
  static constexpr std::size_t line = 64;
  std::vector<T> values_;
};
using Dense = Owned<double>;

}  // namespace bigmap
