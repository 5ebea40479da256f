// Ranks, correlation, and the agreement of clusters with labels.
#pragma once

#include <cstdint>
#include <span>

namespace bigmap {

/// Ties share their mean rank. Exact for up to 2^23 values, none negative.
void replace_by_ranks(std::span<float> values);
/// Pearson's; NaN if either side is constant.
double correlation(std::span<const float> a, std::span<const float> b);

/// Of clusters with labels, over the rows that have a label. NaN where none has.
struct Agreement {
  double ari;  // The adjusted Rand index.
  double purity;
  std::size_t clusters;
};

/// A row has no label if its own is negative or `none`.
Agreement compare_partitions(std::span<const std::int32_t> labels,
                             std::span<const std::int32_t> clusters, std::int64_t none);

}  // namespace bigmap
