// Improves a list of neighbours by looking at the neighbours' own.
#pragma once

#include <vector>

#include "neighbours/forest.hpp"

namespace bigmap {

/// A best-first search of a forest's lists, for one point after another.
class Walk {
 public:
  Walk(const Forest& forest, std::size_t neighbours);

  /// Offers a point the lists of its leading neighbours, until those stay the same or time is up.
  /// The result, and the two below, last until the next call.
  NearestList explore(std::size_t point);

  /// The points met, the starting list first, and their squared distances.
  std::span<const std::int32_t> met() const { return std::span(met_).first(count_); }
  std::span<const float> squared() const { return std::span(squared_).first(count_); }

 private:
  void start(std::size_t point);
  void add(std::span<const std::int32_t> points);
  void offer_from(std::size_t first);
  void expand();
  NearestList near() { return {near_}; }

  const Forest& forest_;
  std::size_t neighbours_;
  std::size_t leading_;

  std::int32_t own_ = 0;
  std::vector<std::int32_t> near_, met_;
  std::vector<float> squared_;
  std::size_t count_ = 0;
  std::vector<std::uint32_t> is_met_;  // A bit for each point.
  ListMerger merger_;
};

}  // namespace bigmap
