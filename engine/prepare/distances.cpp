#include "prepare/distances.hpp"

#include <algorithm>

#include "numeric/order_statistic.hpp"
#include "prepare/row.hpp"
#include "prepare/row_sums.hpp"
#include "prepare/single_precision.hpp"
#include "schema/preparation_keys.hpp"
#include "table/table.hpp"

namespace bigmap {
namespace {

/// The median of the positive distances from a few rows; 0 if they have none.
double typical_distance(const Table& table) {
  const std::size_t count = std::min<std::size_t>(table.rows(), 8);
  std::vector<double> row(table.columns());
  std::vector<double> positive;
  for (std::size_t i = 0; i < count; ++i) {
    table.read_row(sampled(i, count, table.rows()), row);
    std::ranges::copy_if(row, std::back_inserter(positive), [](double d) { return d > 0; });
  }
  return positive.empty() ? 0 : ranked(positive, (positive.size() - 1) / 2);
}

}  // namespace

void survey_distances(Run& run) {
  const Table table(run);
  std::vector<double> row(table.columns());
  for (std::size_t i = 0; i < table.rows(); ++i) {
    table.read_row(i, row);
    row[i] = 0;
    if (std::ranges::max(row) > 0) return run.note("Preparing: the distances are used as given");
  }
  refuse("every distance is 0, so every row is the same and there is nothing to map");
}

void prepare_distances(Run& run) {
  const Table table(run);
  const std::size_t rows = table.rows();
  const double factor = safe_factor(typical_distance(table));
  record_factor(run, factor);
  run.fill(section::prepared, rows, rows, rows_in_task(rows, 3.0 * rows),
           [&](std::size_t first, Matrix<float> prepared) {
             std::vector<double> row(rows);
             for (std::size_t i = 0; i < prepared.rows; ++i) {
               table.read_row(first + i, row);
               row[first + i] = 0;
               for (std::size_t j = 0; j < rows; ++j) prepared(i, j) = narrow(row[j] * factor);
             }
           });
  run.catalogue().set(fact::space, "matrix");
}

}  // namespace bigmap
