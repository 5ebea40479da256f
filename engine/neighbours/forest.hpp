// Finds likely neighbours within the leaves of independent random partitions.
#pragma once

#include "kernels/nearest_list.hpp"
#include "neighbours/partition.hpp"
#include "neighbours/recall.hpp"

namespace bigmap {

/// Each tree cuts the rows, by nested k-means from a fresh sample, into leaves of a few hundred,
/// and compares all the pairs in each leaf. One partition would miss every neighbour across its
/// borders, and the map would draw those borders. Independent ones miss different pairs.
///
/// The work is bound by memory, so it is done on a copy of the rows in the order of the first
/// tree's leaves, where near rows tend to lie near. A point is an index into that order.
class Forest {
 public:
  /// Grows trees over `rows` of a space with coordinates, the more the less a sample finds.
  Forest(Run& run, const Space& space, std::span<const std::int32_t> rows, std::size_t neighbours);

  /// The row of each point.
  const Array<std::int32_t>& order() const { return order_; }
  /// The space of the points.
  const Space& space() const { return space_; }
  const RecallSample& sample() const { return sample_; }
  /// The nearest points found. They may be fewer than the neighbours; a walk does the rest.
  NearestList list(std::size_t point) const { return {lists_[point]}; }

 private:
  void arrange(Run& run, const Space& space, std::span<const std::int32_t> rows, Regions& regions);
  void grow(Run& run, Regions& regions);
  void search_region(std::size_t tree, const Regions& regions, std::size_t region,
                     Random random) const;
  void compare_all(std::span<const std::int32_t> leaf, bool is_first) const;
  std::size_t usual_leaf() const;

  Space space_;
  Array<std::int32_t> order_;
  Array<std::uint8_t> ends_leaf_;  // Of the first tree.
  Array<std::int32_t> lists_;
  RecallSample sample_;
};

}  // namespace bigmap
