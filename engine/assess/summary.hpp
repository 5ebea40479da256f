// What sets each cluster apart.
#pragma once

#include <cstddef>
#include <vector>

#include "assess/column_sample.hpp"

namespace bigmap {

/// The columns that set one group apart, most telling first: up to 5 in which it is higher than
/// the other rows, and up to 5 in which it is lower.
struct Marks {
  std::vector<std::size_t> high;
  std::vector<std::size_t> low;
};

/// One for each group of the sample.
std::vector<Marks> find_marks(const ColumnSample& sample);

/// Up to `count` of the groups' best marks. Those of one group come together.
std::vector<std::size_t> leading_marks(std::span<const Marks> marks, std::size_t count);

/// At most `count` of a table's `columns`: all in table order if they fit, else the leading marks.
std::vector<std::size_t> telling_columns(std::span<const Marks> marks, std::size_t columns,
                                         std::size_t count);

struct ClusterSummary {
  std::size_t size = 0;
  std::vector<double> peak;  // Where on the map its density is highest.
  double peak_density = 0;
};

/// What a map's clusters are like. `sample.describe(column)` gives a column in each cluster, and
/// `sample.rows()` is below the map's rows if those figures come from a sample.
struct Summary {
  std::vector<ClusterSummary> clusters;
  std::vector<Marks> marks;  // By cluster; empty lists for a distance matrix or a graph.
  ColumnSample sample;       // Has no columns for a distance matrix or a graph.
};

/// Refuses a map that has no clusters yet. For jobs with one worker.
Summary summarise(Run& run, const Readings& readings);

}  // namespace bigmap
