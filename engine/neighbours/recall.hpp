// Measures a neighbour search against the exact answer for a few rows.
#pragma once

#include <functional>

#include "neighbours/space.hpp"

namespace bigmap {

/// A sample of rows whose 10 nearest are known.
class RecallSample {
 public:
  /// Compares each row of the sample with all of `rows`, which are many.
  RecallSample(Run& run, const Space& space, std::span<const std::int32_t> rows);

  /// The share of the sample's true neighbours that lead the lists which `found` gives for a row.
  double recall(const std::function<std::span<const std::int32_t>(std::int32_t)>& found) const;

 private:
  const Space& space_;
  std::vector<std::int32_t> sample_;
  std::vector<float> reach_;  // The squared distance of each one's last true neighbour.
};

}  // namespace bigmap
