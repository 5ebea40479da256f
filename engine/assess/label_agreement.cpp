#include "assess/label_agreement.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <map>
#include <numeric>
#include <vector>

namespace bigmap {

void replace_by_ranks(std::span<float> values) {
  std::vector<std::uint64_t> keys(values.size());
  for (std::size_t i = 0; i < keys.size(); ++i) {
    keys[i] = std::uint64_t{std::bit_cast<std::uint32_t>(std::abs(values[i]))} << 32 | i;
  }
  std::ranges::sort(keys);
  for (std::size_t first = 0, last = 0; first < keys.size(); first = last) {
    while (last < keys.size() && keys[last] >> 32 == keys[first] >> 32) ++last;
    for (std::size_t i = first; i < last; ++i) values[keys[i] & UINT32_MAX] = (first + last) / 2.0F;
  }
}

double correlation(std::span<const float> a, std::span<const float> b) {
  const double mean_a = std::accumulate(a.begin(), a.end(), 0.0) / a.size();
  const double mean_b = std::accumulate(b.begin(), b.end(), 0.0) / b.size();
  double aa = 0;
  double ab = 0;
  double bb = 0;
  for (std::size_t i = 0; i < a.size(); ++i) {
    aa += (a[i] - mean_a) * (a[i] - mean_a);
    ab += (a[i] - mean_a) * (b[i] - mean_b);
    bb += (b[i] - mean_b) * (b[i] - mean_b);
  }
  return ab / std::sqrt(aa * bb);
}

Agreement compare_partitions(std::span<const std::int32_t> labels,
                             std::span<const std::int32_t> clusters, std::int64_t none) {
  std::map<std::int32_t, std::map<std::int32_t, double>> counts;  // By cluster, then label.
  for (std::size_t row = 0; row < labels.size(); ++row) {
    if (labels[row] >= 0 && labels[row] != none) ++counts[clusters[row]][labels[row]];
  }
  if (counts.empty()) return {NAN, NAN, 0};

  const auto pairs = [](double count) { return count * (count - 1) / 2; };
  std::map<std::int32_t, double> label_sizes;
  double rows = 0;
  double pure = 0;
  double in_both = 0;
  double in_cluster = 0;
  for (const auto& [cluster, by_label] : counts) {
    double size = 0;
    double largest = 0;
    for (const auto& [label, count] : by_label) {
      size += count;
      largest = std::max(largest, count);
      label_sizes[label] += count;
      in_both += pairs(count);
    }
    rows += size;
    pure += largest;
    in_cluster += pairs(size);
  }
  double in_label = 0;
  for (const auto& [label, size] : label_sizes) in_label += pairs(size);

  // Equal partitions agree fully, even those for which the formula gives 0 / 0.
  if (in_both == in_cluster && in_both == in_label) return {1, 1, counts.size()};
  const double expected = in_cluster * in_label / pairs(rows);
  const double ari = (in_both - expected) / ((in_cluster + in_label) / 2 - expected);
  return {ari, pure / rows, counts.size()};
}

}  // namespace bigmap
