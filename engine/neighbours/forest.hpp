// Finds likely neighbours within the leaves of independent random partitions.
#pragma once

#include "neighbours/recall.hpp"

namespace bigmap {

/// Each tree cuts the rows, by nested k-means from a fresh sample, into leaves of a few hundred,
/// and compares all the pairs in each leaf. One partition would miss every neighbour across its
/// borders, and the map would draw those borders. Independent ones miss different pairs.
class Forest {
 public:
  /// Grows trees over `rows` of a space with coordinates, the more the less `sample` finds.
  Forest(Run& run, const Space& space, std::span<const std::int32_t> rows, std::size_t neighbours,
         const RecallSample& sample);

  /// The rows, leaf after leaf of the first tree. Near rows tend to lie near in it.
  std::span<const std::int32_t> order() const { return order_.all(); }
  /// For each of them, the nearest rows found, as Shortlists::save writes them.
  Matrix<const std::int32_t> lists() const { return lists_; }

 private:
  Array<std::int32_t> order_;
  Array<std::int32_t> lists_;
};

}  // namespace bigmap
