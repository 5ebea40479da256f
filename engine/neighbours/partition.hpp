// Random partitions of the rows by nested k-means: into regions, and each of those into leaves.
#pragma once

#include <vector>

#include "neighbours/space.hpp"
#include "numeric/random.hpp"
#include "run/counting_sort.hpp"

namespace bigmap {

/// The first cut of each of several trees, into regions that one task each can cut up.
class Regions {
 public:
  /// Fits the centres, each tree's to a fresh sample of `rows`.
  Regions(Run& run, const Space& space, std::span<const std::int32_t> rows, std::size_t trees);

  /// Groups `rows`, or else all the rows of `space`, by that tree's centres. They must be as many
  /// as the centres were drawn from.
  void cut(std::size_t tree, const Space& space, std::span<const std::int32_t> rows = {});

  std::size_t count() const { return count_; }
  /// Indices into the rows that were cut, region after region.
  const Grouped<std::int32_t, std::uint32_t>& members() const { return members_; }
  /// The regions, largest first, as tasks are best dealt.
  std::vector<std::size_t> by_size() const;

 private:
  Run& run_;
  std::size_t count_;
  Array<float> centres_;
  Array<std::int32_t> nearest_;
  CountingSort<std::int32_t, std::uint32_t> sorter_;
  Grouped<std::int32_t, std::uint32_t> members_;
};

/// Reorders `rows` into leaves of at most twice `usual_size`, and returns their sizes.
std::vector<std::size_t> cut_into_leaves(const Space& space, std::span<std::int32_t> rows,
                                         std::size_t usual_size, Random random);

}  // namespace bigmap
