// How each column sets each cluster apart from the other rows.
#pragma once

#include <span>
#include <vector>

#include "assess/column_sample.hpp"

namespace bigmap {

/// One column in one cluster, against all other rows. NaN where a side has no values.
struct Marker {
  float auc;
  float mean_inside, mean_outside;
  float share_inside, share_outside;  // Of the values that are above zero.
};

/// One for each group, from a column's statistics in them.
std::vector<Marker> markers_of(std::span<const Statistics> groups);

/// Refuses a map that has no columns to judge; `what` would have needed them.
void require_columns(Run& run, std::string_view what);

}  // namespace bigmap
