#include "prepare/components.hpp"

#include <algorithm>
#include <cmath>

#include "kernels/sparse.hpp"
#include "numeric/buffer.hpp"
#include "prepare/algebra.hpp"
#include "prepare/robust_moments.hpp"
#include "prepare/row_sums.hpp"

namespace bigmap {
namespace {

constexpr std::size_t subspace_passes = 7;

/// Spare directions speed the convergence of those that are wanted.
std::size_t subspace_size(std::size_t count) { return round_up(count + 12 + count / 4, 16); }

/// What a pass adds up over the deviations x of the rows from the bulk's centre.
struct Sums {
  Matrix<double> products;  // Σ x xᵀ, or that times a basis.
  std::span<double> totals;
  double& far_rows;

  Sums(std::span<double> all, std::size_t columns)
      : products{all.data(), columns, (all.size() - 1) / columns - 1},
        totals(all.subspan(products.all().size(), columns)),
        far_rows(all.back()) {}
  static std::size_t size(std::size_t columns, std::size_t width) {
    return columns * (width + 1) + 1;
  }
};

struct Deviations {
  const RowSource& source;
  Bulk bulk;

  void read(std::size_t index, Row& row, const Sums& sums) const {
    source.read(index, row);
    sums.far_rows += bulk.deviate(row);
    row.each([&](std::size_t column, double value) { sums.totals[column] += value; });
  }

  template <class T, class Body>
  void each_block(std::size_t first, std::size_t last, const Sums& sums, const Body& body) const {
    const Buffer<T> block(std::clamp<std::size_t>((1 << 20) / source.columns, 8, 256),
                          source.columns);
    Row row;
    for (; first < last; first += block.rows) {
      const std::size_t count = std::min(block.rows, last - first);
      for (std::size_t i = 0; i < count; ++i) {
        read(first + i, row, sums);
        std::ranges::copy(row.values, block[i].begin());
      }
      body(block.slice(0, count));
    }
  }

  template <class T>
  void add_squares(std::size_t first, std::size_t last, const Sums& sums) const {
    const Buffer<T> squares(source.columns, source.columns);
    each_block<T>(first, last, sums, [&](Matrix<const T> block) { add_gram<T>(block, squares); });
    std::ranges::copy(squares.all(), sums.products.data);
  }

  void add_dense(std::size_t first, std::size_t last, Matrix<const double> basis,
                 const Sums& sums) const {
    each_block<double>(first, last, sums, [&](Matrix<const double> block) {
      const Buffer<double> scores(block.rows, basis.columns);
      multiply(block, basis, scores);
      add_cross(block, scores, sums.products);
    });
  }

  void add_sparse(std::size_t first, std::size_t last, Matrix<const double> basis,
                  const Sums& sums) const {
    SparseRows block;
    Row row;
    while (first < last) {
      block.clear();
      for (; first < last && !block.is_full(); ++first) {
        read(first, row, sums);
        block.append(row.columns, row.values);
      }
      const Buffer<double> scores(block.rows(), basis.columns);
      add_product(block, basis, scores);
      add_cross(block, scores, sums.products);
    }
  }
};

void subtract_column_means(Matrix<double> matrix) {
  std::vector<double> means(matrix.columns);
  for (std::size_t j = 0; j < matrix.rows; ++j) {
    for (std::size_t k = 0; k < matrix.columns; ++k) means[k] += matrix(j, k) / matrix.rows;
  }
  for (std::size_t j = 0; j < matrix.rows; ++j) {
    for (std::size_t k = 0; k < matrix.columns; ++k) matrix(j, k) -= means[k];
  }
}

/// Writes the covariance times the basis: (Σ x xᵀ) basis / n - mean (meanᵀ basis).
void covariance_times(const RowSource& source, const Sums& sums, Matrix<const double> basis,
                      Matrix<double> image) {
  const auto rows = static_cast<double>(source.rows);
  const Buffer<double> scores(1, basis.columns);
  multiply({sums.totals.data(), 1, source.columns}, basis, scores);
  for (std::size_t j = 0; j < image.rows; ++j) {
    for (std::size_t k = 0; k < image.columns; ++k) {
      image(j, k) = (sums.products(j, k) - sums.totals[j] * scores(0, k) / rows) / rows;
    }
  }
  if (source.centres_rows) subtract_column_means(image);
}

/// Each task multiplies in the precision of T; all else is in double.
template <class T>
Array<double> from_covariance(Run& run, const Deviations& rows, const Components& result) {
  const std::size_t columns = rows.source.columns;
  const Pass pass{fmt::format("covariance{}", 8 * sizeof(T)), rows.source.rows,
                  Sums::size(columns, columns),
                  4.0 * rows.source.width + 0.004 * sizeof(T) * columns * columns};
  auto all = sum_over_rows(run, pass, [&](std::size_t first, std::size_t last, auto part) {
    rows.add_squares<T>(first, last, Sums(part, columns));
  });
  run.once([&] {
    const Sums sums(all.all(), columns);
    const auto count = static_cast<double>(rows.source.rows);
    const Buffer<double> covariance(columns, columns);
    for (std::size_t i = 0; i < columns; ++i) {
      for (std::size_t j = 0; j <= i; ++j) {
        covariance(i, j) = (sums.products(i, j) - sums.totals[i] * sums.totals[j] / count) / count;
      }
    }
    const auto variances = leading_eigenpairs(covariance, result.axes);
    for (std::size_t k = 0; k < variances.size(); ++k) {
      // A direction is empty if its columns cancel, not merely if their units are small.
      double uncancelled = 0;
      for (std::size_t j = 0; j < columns; ++j) {
        uncancelled += result.axes(j, k) * result.axes(j, k) * covariance(j, j);
      }
      const double noise = std::max({1e-11 * uncancelled, 1e-14 * variances[0], 0.0});
      result.deviations(k) = variances[k] > noise ? std::sqrt(variances[k]) : 0;
    }
  });
  return all;
}

/// Single precision halves the cost of a wide table. It serves if the last component turns out to
/// be far above the rounding of the first.
Array<double> from_covariance(Run& run, const Deviations& rows, const Components& result) {
  const std::size_t columns = rows.source.columns;
  const auto deviations = result.deviations.all();
  if (columns > 256 && columns > 4 * deviations.size() && rows.source.rows > 4096 &&
      rows.bulk.has_edge()) {
    auto all = from_covariance<float>(run, rows, result);
    if (deviations.back() > deviations.front() / 100) return all;
  }
  return from_covariance<double>(run, rows, result);
}

Array<double> from_subspace(Run& run, const Deviations& rows, const Components& result) {
  const RowSource& source = rows.source;
  const std::size_t size = subspace_size(result.axes.columns);
  const auto basis =
      run.keep(SectionOf<double>(partial, fmt::format("basis/{}", size)), source.columns, size);
  const auto next_basis = [&](std::size_t repeat, std::span<double> previous) {
    if (repeat == 0) {
      Random random(run.seed(), "subspace");
      for (double& value : basis.all()) value = random.uniform() - 0.5;
    } else {
      covariance_times(source, Sums(previous, source.columns), basis, basis);
      orthonormalise(basis);
    }
    // Against a basis whose columns sum to zero, a row's mean counts for nothing.
    if (source.centres_rows) subtract_column_means(basis);
  };
  const double value_cost = 5 + (source.is_sparse ? 0.5 : 0.1) * size;
  const Pass pass{
      fmt::format("subspace/{}", size), source.rows,     Sums::size(source.columns, size),
      value_cost * source.width,        subspace_passes, next_basis};
  auto all = sum_over_rows(run, pass, [&](std::size_t first, std::size_t last, auto part) {
    const Sums sums(part, source.columns);
    if (source.is_sparse) return rows.add_sparse(first, last, basis, sums);
    rows.add_dense(first, last, basis, sums);
  });
  run.once([&] {
    const Buffer<double> image(source.columns, size);
    const Buffer<double> covariance(size, size);
    const Buffer<double> rotation(size, result.axes.columns);
    covariance_times(source, Sums(all.all(), source.columns), basis, image);
    add_cross(basis, image, covariance);
    const auto variances = leading_eigenpairs(covariance, rotation);
    multiply(basis, rotation, result.axes);
    fix_signs(result.axes);
    const double noise = std::max(1e-12 * variances[0], 0.0);
    for (std::size_t k = 0; k < variances.size(); ++k) {
      result.deviations(k) = variances[k] > noise ? std::sqrt(variances[k]) : 0;
    }
  });
  return all;
}

}  // namespace

bool is_randomised(std::size_t rows, std::size_t columns, std::size_t count) {
  // A subspace with a direction for every row misses nothing.
  const std::size_t size = subspace_size(count);
  return columns > 4 * size && (columns > 1024 || rows <= size);
}

Components principal_components(Run& run, const RowSource& source, std::size_t count) {
  Components result{run.share<double>(source.columns), run.share<double>(source.columns, count),
                    run.share<double>(count)};
  const Deviations rows{source, Bulk(run, source, false)};
  const auto all = is_randomised(source.rows, source.columns, count)
                       ? from_subspace(run, rows, result)
                       : from_covariance(run, rows, result);
  const Sums sums(all.all(), source.columns);
  run.once([&] {
    for (double& deviation : result.deviations.all()) deviation /= rows.bulk.unit();
    for (std::size_t j = 0; j < source.columns; ++j) {
      result.centre(j) = rows.bulk.centre()[j] + sums.totals[j] / source.rows / rows.bulk.unit();
    }
    if (source.centres_rows) subtract_column_means(result.centre);
  });
  result.far_rows = static_cast<std::size_t>(sums.far_rows);
  return result;
}

}  // namespace bigmap
