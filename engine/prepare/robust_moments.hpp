// Centres and spreads of columns that far rows cannot dominate.
#pragma once

#include <vector>

#include "prepare/row.hpp"
#include "run/run.hpp"

namespace bigmap {

/// How many times the bulk's radius a row must be away to count as far.
constexpr double far_radii = 30;

/// The value that all but a hundredth of `values`, and all but one, stay within. Reorders them.
double upper_edge(std::span<double> values);

/// Where nearly all rows lie, judged from a sample. Sums are taken about its centre and in its
/// unit, so that they neither cancel nor overflow, and far rows are drawn in to its edge first, so
/// that they cannot dominate them.
class Bulk {
 public:
  /// With `by_column`, a row's distance counts each column in units of that column's own spread.
  Bulk(Run& run, const RowSource& source, bool by_column);

  /// The medians, or zeros for a sparse source.
  std::span<const double> centre() const { return columns_[0]; }
  /// A power of two.
  double unit() const { return sizes_(0); }
  /// Whether deviations are bounded; they are not if nearly all rows are equal.
  bool has_edge() const { return sizes_(1) < no_edge; }
  /// Replaces the row by (row - centre) · unit, drawn in if it is far; says whether it was.
  bool deviate(Row& row) const;

 private:
  static constexpr double no_edge = 1e100;

  void measure_columns(const RowSource& source, std::size_t count, bool by_column);
  double distance(Row& row) const;

  Array<double> columns_;  // Centres, then weights.
  Array<double> sizes_;    // The unit, the radius, and the distance beyond which a row is far.
};

struct Moments {
  std::vector<double> means;
  std::vector<double> deviations;  // 0 for a column that is constant but for rounding.
  std::size_t far_rows = 0;
};

/// In one pass, whose state is called `name`. Far rows count as if at the edge of the bulk.
Moments column_moments(Run& run, const std::string& name, const RowSource& source,
                       bool by_column = false);

}  // namespace bigmap
