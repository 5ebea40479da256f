// Sorts a 3-D map's points into boxes, for the near field.
#pragma once

#include "kernels/near_field.hpp"
#include "kernels/step.hpp"
#include "run/counting_sort.hpp"

namespace bigmap {

/// Sorts the points of a 3-D map into cubic boxes, in memory that it keeps between steps.
class BoxSort {
 public:
  BoxSort(Run& run, std::size_t points, std::size_t most_boxes);

  /// Boxes have the given side, or a longer one where there would be too many.
  Boxes sort(Matrix<const float> positions, const Spread& map, float side);

 private:
  Run& run_;
  std::size_t most_boxes_;
  CountingSort<std::int32_t, std::uint32_t> by_box_;
  Array<std::uint32_t> unsorted_, box_of_;
  Array<float> sorted_;
};

}  // namespace bigmap
