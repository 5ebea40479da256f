// Measures a neighbour search against the exact answer for a few rows.
#pragma once

#include <functional>

#include "neighbours/space.hpp"

namespace bigmap {

/// A sample of rows whose 10 nearest are known.
class RecallSample {
 public:
  /// The squared distance from a row to the neighbour of that rank which a search found.
  using FoundAt = std::function<float(std::size_t row, std::size_t rank)>;

  RecallSample() = default;
  /// Compares each row of the sample with all the rows of `space`, which are many.
  RecallSample(Run& run, const Space& space);

  /// The share of the sample's true neighbours that lead lists of this `length`.
  double recall(std::size_t length, const FoundAt& found) const;

 private:
  std::vector<std::int32_t> sample_;
  std::vector<float> reach_;  // The squared distance of each one's last true neighbour.
};

}  // namespace bigmap
