#include "prepare/preparation.hpp"

#include <algorithm>
#include <cmath>

#include "kernels/sparse.hpp"
#include "numeric/buffer.hpp"
#include "prepare/algebra.hpp"
#include "prepare/row_sums.hpp"
#include "prepare/single_precision.hpp"
#include "schema/preparation_keys.hpp"

namespace bigmap {
namespace {

/// BLAS picks its kernels by the shape of a product and treats the edges apart. So every product
/// has this many rows, which the width of every kernel divides.
constexpr std::size_t product_rows = 48;

}  // namespace

Projection::Projection(RowSource source, std::span<const double> centre, Matrix<const double> axes,
                       double factor)
    : source_(std::move(source)), centre_(centre), axes_(axes), factor_(factor) {
  if (!source_.is_sparse) return;
  origin_.resize(axes.columns);
  multiply({centre.data(), 1, centre.size()}, axes, {origin_.data(), 1, axes.columns});
}

std::size_t Projection::batch() const {
  const double axis_cost = source_.is_sparse ? 0.3 : 0.05;
  const double row_cost = (3 + axis_cost * axes_.columns) * source_.width;
  return round_up(rows_in_task(rows(), row_cost), product_rows);
}

void Projection::apply(std::size_t first, Matrix<float> prepared) const {
  if (axes_.data == nullptr) return shift(first, prepared);
  if (source_.is_sparse) return project_sparse(first, prepared);
  project_dense(first, prepared);
}

void Projection::shift(std::size_t first, Matrix<float> prepared) const {
  Row row;
  for (std::size_t i = 0; i < prepared.rows; ++i) {
    source_.read(first + i, row);
    row.each([&](std::size_t column, double value) {
      prepared(i, column) = narrow((value - centre_[column]) * factor_);
    });
  }
}

void Projection::project_dense(std::size_t first, Matrix<float> prepared) const {
  const Buffer<double> block(product_rows, source_.columns);
  const Buffer<double> scores(product_rows, axes_.columns);
  Row row;
  for (std::size_t done = 0; done < prepared.rows; done += product_rows) {
    const std::size_t count = std::min(product_rows, prepared.rows - done);
    for (std::size_t i = 0; i < count; ++i) {
      source_.read(first + done + i, row);
      std::ranges::transform(row.values, centre_, block[i].begin(), std::minus());
    }
    multiply(block, axes_, scores);
    std::ranges::transform(scores.slice(0, count).all(), prepared[done].begin(), narrow);
  }
}

void Projection::project_sparse(std::size_t first, Matrix<float> prepared) const {
  SparseRows block;
  Row row;
  for (std::size_t done = 0; done < prepared.rows; done += block.rows()) {
    block.clear();
    while (done + block.rows() < prepared.rows && !block.is_full()) {
      source_.read(first + done + block.rows(), row);
      block.append(row.columns, row.values);
    }
    const Buffer<double> scores(block.rows(), axes_.columns);
    add_product(block, axes_, scores);
    for (std::size_t i = 0; i < scores.rows; ++i) {
      for (std::size_t k = 0; k < prepared.columns; ++k) {
        prepared(done + i, k) = narrow(scores(i, k) - origin_[k]);
      }
    }
  }
}

bool has_batches(Run& run) {
  return run.options().is_given(option::batch) ||
         (run.reference != nullptr && has_batches(*run.reference));
}

void store_means(Run& map, Run& fitted) {
  if (map.options().choice(option::missing) != Missing::mean) return;
  if (fitted.has(section::preparation_means)) {
    return map.put(section::preparation_means, fitted.open(section::preparation_means));
  }
  Steps steps(fitted);
  steps.linearise(fitted);
  const RowSource source = steps.source(true);
  const Pass pass{"means", source.rows, 2 * source.columns, 3.0 * source.width};
  const auto totals =
      sum_over_rows(map, pass, [&](std::size_t first, std::size_t last, std::span<double> sums) {
        Row row;
        for (std::size_t i = first; i < last; ++i) {
          source.read(i, row);
          row.each([&](std::size_t column, double value) {
            const bool present = std::isfinite(value);
            sums[2 * column + !present] += present ? value : 1;
          });
        }
      });
  std::vector<double> means(source.columns);
  for (std::size_t column = 0; column < means.size(); ++column) {
    means[column] = totals(2 * column) / std::max(1.0, source.rows - totals(2 * column + 1));
  }
  map.put(section::preparation_means, Matrix<double>{means.data(), means.size()});
}

Steps first_steps(Run& map, Run& fitted) {
  Steps steps(map);
  steps.linearise(map);
  steps.means = stored(map, section::preparation_means);
  if (fitted.options().flag(option::compensate)) steps.compensate();
  steps.cofactors = stored(fitted, section::preparation_cofactors);
  return steps;
}

Preparation::Preparation(Run& map, Run& fitted)
    : steps_(first_steps(map, fitted)),
      factor_(
          std::ldexp(1.0, static_cast<int>(fitted.catalogue().get(fact::preparation_exponent)))) {
  steps_.log_normalize = fitted.options().flag(option::log_normalize);
  if (fitted.has(section::preparation_columns)) {
    steps_.choose(stored(fitted, section::preparation_columns));
  }
  steps_.scales = stored(fitted, section::preparation_scales);
  steps_.unit_rows = row_scale(fitted.options());
  if (fitted.has(section::preparation_centre)) centre_ = fitted.open(section::preparation_centre);
  if (fitted.has(section::preparation_axes)) axes_ = fitted.open(section::preparation_axes);
}

Projection Preparation::projection() const {
  return {steps_.source(axes_.data != nullptr), centre_.all(), axes_, factor_};
}

}  // namespace bigmap
