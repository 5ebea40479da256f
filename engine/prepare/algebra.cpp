#include "prepare/algebra.hpp"

#include <armadillo>

#include "errors/error.hpp"

namespace bigmap {
namespace {

/// Armadillo is column-major, so this copy is the transpose.
arma::mat transposed(Matrix<const double> matrix) {
  return {matrix.data, matrix.columns, matrix.rows};
}

/// BLAS itself, since Armadillo's products choose their method by shape and make temporaries.
template <class T>
void product_of(Matrix<const T> a, bool transpose_a, Matrix<const T> b, T keep, Matrix<T> result) {
  const auto columns = static_cast<arma::blas_int>(result.columns);
  const auto rows = static_cast<arma::blas_int>(result.rows);
  const auto inner = static_cast<arma::blas_int>(b.rows);
  const auto stride = static_cast<arma::blas_int>(a.columns);
  const T one = 1;
  arma::blas::gemm("N", transpose_a ? "T" : "N", &columns, &rows, &inner, &one, b.data, &columns,
                   a.data, &stride, &keep, result.data, &columns);
}

}  // namespace

template <class T>
void add_gram(Matrix<const T> a, Matrix<T> sums) {
  const auto columns = static_cast<arma::blas_int>(a.columns);
  const auto rows = static_cast<arma::blas_int>(a.rows);
  const T one = 1;
  arma::blas::syrk("U", "N", &columns, &rows, &one, a.data, &columns, &one, sums.data, &columns);
}
template void add_gram(Matrix<const float>, Matrix<float>);
template void add_gram(Matrix<const double>, Matrix<double>);

void multiply(Matrix<const double> a, Matrix<const double> b, Matrix<double> product) {
  product_of<double>(a, false, b, 0, product);
}

void add_cross(Matrix<const double> a, Matrix<const double> b, Matrix<double> sums) {
  product_of<double>(a, true, b, 1, sums);
}

void multiply(Matrix<const float> a, Matrix<const float> b, Matrix<float> product) {
  product_of<float>(a, false, b, 0, product);
}

void add_cross(Matrix<const float> a, Matrix<const float> b, Matrix<float> sums) {
  product_of<float>(a, true, b, 1, sums);
}

std::vector<double> leading_eigenpairs(Matrix<const double> symmetric, Matrix<double> vectors) {
  arma::vec values;
  arma::mat all;
  if (!arma::eig_sym(values, all, arma::symmatu(transposed(symmetric)))) {
    fail(Status::failed, "an eigendecomposition did not converge");
  }
  std::vector<double> leading(vectors.columns);
  for (std::size_t k = 0; k < vectors.columns; ++k) {
    const std::size_t place = symmetric.rows - 1 - k;
    leading[k] = values[place];
    for (std::size_t j = 0; j < vectors.rows; ++j) vectors(j, k) = all.at(j, place);
  }
  fix_signs(vectors);
  return leading;
}

void fix_signs(Matrix<double> vectors) {
  std::vector<double> largest(vectors.columns);
  for (std::size_t j = 0; j < vectors.rows; ++j) {
    for (std::size_t k = 0; k < vectors.columns; ++k) {
      if (std::abs(vectors(j, k)) > std::abs(largest[k])) largest[k] = vectors(j, k);
    }
  }
  for (std::size_t j = 0; j < vectors.rows; ++j) {
    for (std::size_t k = 0; k < vectors.columns; ++k) vectors(j, k) *= largest[k] < 0 ? -1 : 1;
  }
}

void orthonormalise(Matrix<double> columns) {
  arma::mat in_place(columns.data, columns.columns, columns.rows, false, true);
  arma::mat gram(columns.columns, columns.columns);
  add_gram<double>(columns, {gram.memptr(), gram.n_rows, gram.n_cols});
  const arma::vec scales = 1 / arma::sqrt(gram.diag());
  gram = arma::symmatu(gram) % (scales * scales.t());
  arma::mat r;
  // Cholesky's way is several times faster than Householder's, but squares the condition number.
  if (gram.is_finite() && arma::rcond(gram) > 1e-7 && arma::chol(r, gram)) {
    const arma::mat mix = arma::inv(arma::trimatu(r)).t() * arma::diagmat(scales);
    const std::vector<double> before(columns.all().begin(), columns.all().end());
    multiply({before.data(), columns.rows, columns.columns}, {mix.memptr(), mix.n_rows, mix.n_cols},
             columns);
    return;
  }
  arma::mat q;
  if (!arma::qr_econ(q, r, in_place.t())) fail(Status::failed, "a QR decomposition failed");
  in_place = q.t();
}

std::vector<double> inverse(Matrix<const double> square) {
  arma::mat result;
  double condition = 0;
  if (!arma::inv(result, condition, transposed(square)) || !(condition > 1e-12)) return {};
  return {result.begin(), result.end()};
}

}  // namespace bigmap
