#include "embed/box_sort.hpp"

namespace bigmap {

BoxSort::BoxSort(Run& run, std::size_t points, std::size_t most_boxes)
    : run_(run),
      most_boxes_(most_boxes),
      by_box_(run, points, most_boxes),
      unsorted_(run.share<std::uint32_t>(points)),
      box_of_(run.share<std::uint32_t>(points)),
      sorted_(run.share<float>(3, points + lanes)) {}

Boxes BoxSort::sort(Matrix<const float> positions, const Spread& map, float side) {
  const auto box_along = [&](std::size_t axis, float position) {
    return 1 + static_cast<std::uint32_t>((position - map.low[axis]) / side);
  };
  std::array<std::size_t, 3> counts{};
  for (;; side *= 1.1F) {
    for (std::size_t axis = 0; axis < 3; ++axis) counts[axis] = box_along(axis, map.high[axis]) + 2;
    if (counts[0] * counts[1] * counts[2] <= most_boxes_) break;
  }
  const std::size_t boxes = counts[0] * counts[1] * counts[2];

  run_.blocks(unsorted_.rows, 8192, {unsorted_}, [&](std::size_t first, std::size_t last) {
    for (std::size_t i = first; i < last; ++i) {
      const auto along = [&](std::size_t axis) { return box_along(axis, positions(axis, i)); };
      unsorted_(i) = (along(0) * counts[1] + along(1)) * counts[2] + along(2);
    }
  });
  const auto grouped =
      by_box_.sort(boxes, unsorted_, [](std::size_t i) { return static_cast<std::int32_t>(i); });
  const Matrix<std::int32_t> order = grouped.values;
  run_.blocks(unsorted_.rows, 8192, {box_of_, sorted_}, [&](std::size_t first, std::size_t last) {
    for (std::size_t i = first; i < last; ++i) {
      box_of_(i) = unsorted_(order(i));
      for (std::size_t axis = 0; axis < 3; ++axis) sorted_(axis, i) = positions(axis, order(i));
    }
  });
  return {counts, grouped.starts.all().first(boxes + 1), box_of_.all(), order.all(), sorted_};
}

}  // namespace bigmap
