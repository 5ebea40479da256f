// Dense linear algebra, by Armadillo on OpenBLAS.
#pragma once

#include <cstdint>
#include <vector>

#include "numeric/matrix.hpp"

namespace bigmap {

/// sums += aᵀa, on and below the diagonal.
template <class T>
void add_gram(Matrix<const T> a, Matrix<T> sums);
/// product = ab
void multiply(Matrix<const double> a, Matrix<const double> b, Matrix<double> product);
void multiply(Matrix<const float> a, Matrix<const float> b, Matrix<float> product);
/// sums += aᵀb
void add_cross(Matrix<const double> a, Matrix<const double> b, Matrix<double> sums);
void add_cross(Matrix<const float> a, Matrix<const float> b, Matrix<float> sums);

/// The largest eigenvalues, falling, of a symmetric matrix given on and below its diagonal, and
/// their eigenvectors as the columns of `vectors`.
std::vector<double> leading_eigenpairs(Matrix<const double> symmetric, Matrix<double> vectors);
/// Turns each column so that its entry of largest magnitude is positive.
void fix_signs(Matrix<double> vectors);
/// Replaces the columns by orthonormal ones that span at least as much.
void orthonormalise(Matrix<double> columns);
/// Row-major; empty if the matrix is singular.
std::vector<double> inverse(Matrix<const double> square);

}  // namespace bigmap
