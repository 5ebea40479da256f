// Each column's statistics within groups of rows, from a sorted sample.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "prepare/readings.hpp"

namespace bigmap {

/// One column's readings within one group of rows. Values are NaN if the group has none.
struct Statistics {
  double mean;
  double deviation;
  double low;  // The 5th percentile.
  double lower_quartile;
  double median;
  double upper_quartile;
  double high;  // The 95th percentile.
  /// The mean, over the group, of the share of all rows that have a lower value; ties count half.
  /// That of a union of groups is the mean of theirs, weighted by size.
  double rank;
  /// The chance that a row of the group has a higher value than a row outside it; ties count half.
  /// 0.5 says nothing, and no rising transformation of the column changes it.
  double auc;
  double above_zero;  // The share of its values that are.
  double rows;        // Those of the group that have a value.
};

/// A table's values, sorted column by column, with the group of each. Where there are too many
/// for a bounded one, large groups are thinned to a fixed sample.
class ColumnSample {
 public:
  enum class Extent : std::uint8_t { bounded, every_row };

  /// `groups` has each row's group, below `count`. For jobs with one worker.
  ColumnSample(Run& run, const Readings& readings, std::span<const std::int32_t> groups,
               std::size_t count, Extent extent = Extent::bounded);

  std::size_t rows() const { return rows_; }
  std::size_t columns() const { return starts_.size() - 1; }
  /// The rows of each group in the whole table.
  const std::vector<std::size_t>& sizes() const { return sizes_; }
  /// One for each group.
  std::vector<Statistics> describe(std::size_t column) const;

 private:
  struct Entry {
    float value;
    std::int32_t group;
  };

  std::size_t rows_ = 0;
  std::vector<std::size_t> sizes_;
  std::vector<std::size_t> taken_;
  std::vector<std::size_t> starts_;
  Array<Entry> entries_;  // No zeros. In each column, rising values and then NaN.
};

}  // namespace bigmap
