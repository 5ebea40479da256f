#include "prepare/readings.hpp"

#include <algorithm>
#include <cmath>

#include "prepare/preparation.hpp"
#include "prepare/row_checks.hpp"

namespace bigmap {

Readings::Readings(Run& run)
    : steps_(first_steps(run, run)),
      cofactors_(table().columns(), general_cofactor(run.options())),
      batch_column_(std::ranges::find(table().names(), run.options().text(option::batch)) -
                    table().names().begin()) {
  for (std::size_t j = 0; j < steps_.cofactors.size(); ++j) {
    cofactors_[steps_.mapped()[j]] = steps_.cofactors[j];
  }
  if (!run.options().flag(option::log_normalize)) return;
  totals_ = run.share<double>(table().rows());
  const RowSource mapped = steps_.source(true);
  Row row;
  for (std::size_t i = 0; i < mapped.rows; ++i) {
    mapped.read(i, row);
    for (const double count : row.values) totals_(i) += count;
  }
}

void Readings::read_linear(std::size_t index, Row& row) const {
  row.is_sparse = table().is_sparse() && !steps_.corrects_channels();
  if (row.is_sparse) {
    const auto columns = table().indices(index);
    row.columns.assign(columns.begin(), columns.end());
    return table().read_entries(index, row.values);
  }
  if (!steps_.corrects_channels()) {
    row.values.resize(table().columns());
    return table().read_row(index, row.values);
  }
  steps_.read_every_channel(index, row.values, row.spare);
  row.spare.resize(table().columns());
  table().read_row(index, row.spare);
  row.each([&](std::size_t column, double& value) {
    if (!std::isfinite(row.spare[column])) value = NAN;
  });
}

double Readings::transformed(std::size_t row, std::size_t column, double value) const {
  if (value == 0 || column == batch_column_) return value;
  if (cofactors_[column] > 0) value = std::asinh(value / cofactors_[column]);
  if (totals_.data == nullptr || !(totals_(row) > 0)) return value;
  // Only a column that is not mapped can be negative.
  return std::copysign(std::log1p(1e4 * (std::abs(value) / totals_(row))), value);
}

void Readings::read(std::size_t index, Row& row) const {
  read_linear(index, row);
  row.each([&](std::size_t column, double& value) { value = transformed(index, column, value); });
}

double Readings::at(std::size_t row, std::size_t column) const {
  if (!steps_.corrects_channels()) return transformed(row, column, table().at(row, column));
  if (row != last_index_) read_linear(last_index_ = row, last_);
  return transformed(row, column, last_.values[column]);
}

}  // namespace bigmap
