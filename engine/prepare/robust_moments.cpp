#include "prepare/robust_moments.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "numeric/buffer.hpp"
#include "numeric/order_statistic.hpp"
#include "prepare/algebra.hpp"
#include "prepare/row_sums.hpp"

namespace bigmap {
namespace {

/// The power of two that brings the typical of `sizes`, or else the largest, near to 1.
double unit_for(std::span<double> sizes) {
  const double typical = upper_edge(sizes);
  const double size = typical > 0 ? typical : std::ranges::max(sizes);
  return size > 0 ? std::ldexp(1.0, -std::clamp(std::ilogb(size), -1000, 1000)) : 1;
}

}  // namespace

double upper_edge(std::span<double> values) {
  const std::size_t beyond = std::max<std::size_t>(1, values.size() / 100);
  return ranked(values, values.size() > beyond ? values.size() - 1 - beyond : 0);
}

Bulk::Bulk(Run& run, const RowSource& source, bool by_column)
    : columns_(run.share<double>(2, source.columns)), sizes_(run.share<double>(3)) {
  run.once([&] {
    const std::size_t count =
        std::min(source.rows, std::clamp<std::size_t>((1 << 21) / source.width, 16, 512));
    std::ranges::fill(columns_[1], 1.0);
    if (!source.is_sparse) measure_columns(source, count, by_column);

    Row row;
    std::vector<double> sizes(count);
    for (std::size_t i = 0; i < count; ++i) {
      source.read(sampled(i, count, source.rows), row);
      row.each([&](std::size_t column, double value) {
        sizes[i] = std::max(sizes[i], std::abs(value - centre()[column]));
      });
    }
    sizes_(0) = unit_for(sizes);
    if (by_column && !source.is_sparse) {
      for (double& weight : columns_[1]) weight /= unit();
    }
    for (std::size_t i = 0; i < count; ++i) {
      source.read(sampled(i, count, source.rows), row);
      sizes[i] = distance(row);
    }
    // Among many rows, one must be further out before it sways the sums.
    const double radii = std::max(far_radii, std::sqrt(static_cast<double>(source.rows) / 10));
    sizes_(1) = upper_edge(sizes);
    sizes_(2) = radii * sizes_(1);
    if (sizes_(1) == 0) sizes_(1) = sizes_(2) = no_edge;
  });
}

void Bulk::measure_columns(const RowSource& source, std::size_t count, bool by_column) {
  const Buffer<double> sample(source.columns, count);
  Row row;
  for (std::size_t i = 0; i < count; ++i) {
    source.read(sampled(i, count, source.rows), row);
    row.each([&](std::size_t column, double value) { sample(column, i) = value; });
  }
  for (std::size_t column = 0; column < source.columns; ++column) {
    const double median = columns_(0, column) = ranked(sample[column], count / 2);
    if (!by_column) continue;
    for (double& value : sample[column]) value = std::abs(value - median);
    const double spread = upper_edge(sample[column]);
    columns_(1, column) = spread > 0 ? 1 / spread : 0;
  }
}

double Bulk::distance(Row& row) const {
  const double* centres = columns_[0].data();
  const double* weights = columns_[1].data();
  const double scale = unit();
  double squares = 0;
  row.each([&](std::size_t column, double& value) {
    value = std::clamp((value - centres[column]) * scale, -1e140, 1e140);
    squares += (value * weights[column]) * (value * weights[column]);
  });
  return std::sqrt(squares);
}

bool Bulk::deviate(Row& row) const {
  const double away = distance(row);
  if (away <= sizes_(2)) return false;
  // Twice the radius leaves a small far group enough variance to get a component of its own.
  for (double& value : row.values) value *= 2 * sizes_(1) / away;
  return true;
}

Moments column_moments(Run& run, const std::string& name, const RowSource& source, bool by_column) {
  const Bulk bulk(run, source, by_column);
  const Pass pass{name, source.rows, 2 * source.columns + 1, 5.0 * source.width};
  const auto totals =
      sum_over_rows(run, pass, [&](std::size_t first, std::size_t last, std::span<double> sums) {
        Row row;
        for (std::size_t i = first; i < last; ++i) {
          source.read(i, row);
          sums.back() += bulk.deviate(row);
          row.each([&](std::size_t column, double value) {
            sums[2 * column] += value;
            sums[2 * column + 1] += value * value;
          });
        }
      });

  Moments moments{.far_rows = static_cast<std::size_t>(totals.all().back())};
  const auto rows = static_cast<double>(source.rows);
  for (std::size_t column = 0; column < source.columns; ++column) {
    const double shift = totals(2 * column) / rows;
    const double variance = totals(2 * column + 1) / rows - shift * shift;
    const double mean = bulk.centre()[column] + shift / bulk.unit();
    const double deviation =
        variance > 1e-12 * shift * shift ? std::sqrt(variance) / bulk.unit() : 0;
    const double rounding = 2 * std::numeric_limits<double>::epsilon() * std::abs(mean);
    moments.means.push_back(mean);
    moments.deviations.push_back(deviation > rounding ? deviation : 0);
  }
  return moments;
}

}  // namespace bigmap
