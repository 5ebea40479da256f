#include "embed/box_sort.hpp"

#include <numeric>

namespace bigmap {

BoxSort::BoxSort(Run& run, std::size_t points, std::size_t most_boxes)
    : run_(run),
      starts_(run.share<std::uint32_t>(most_boxes + 2)),
      unsorted_(run.share<std::uint32_t>(points)),
      box_of_(run.share<std::uint32_t>(points)),
      order_(run.share<std::int32_t>(points)),
      sorted_(run.share<float>(3, points + lanes)) {}

Boxes BoxSort::sort(Matrix<const float> positions, const Spread& map, float side) {
  const auto box_along = [&](std::size_t axis, float position) {
    return 1 + static_cast<std::uint32_t>((position - map.low[axis]) / side);
  };
  std::array<std::size_t, 3> counts{};
  for (;; side *= 1.1F) {
    for (std::size_t axis = 0; axis < 3; ++axis) counts[axis] = box_along(axis, map.high[axis]) + 2;
    if (counts[0] * counts[1] * counts[2] + 2 <= starts_.rows) break;
  }
  const auto starts = starts_.all().first(counts[0] * counts[1] * counts[2] + 2);

  run_.blocks(order_.rows, 8192, {unsorted_}, [&](std::size_t first, std::size_t last) {
    for (std::size_t i = first; i < last; ++i) {
      const auto along = [&](std::size_t axis) { return box_along(axis, positions(axis, i)); };
      unsorted_(i) = (along(0) * counts[1] + along(1)) * counts[2] + along(2);
    }
  });
  run_.once([&] {
    std::ranges::fill(starts, 0);
    for (const std::uint32_t box : unsorted_.all()) ++starts[box + 2];
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    for (std::size_t i = 0; i < order_.rows; ++i) {
      order_(starts[unsorted_(i) + 1]++) = static_cast<std::int32_t>(i);
    }
  });
  run_.blocks(order_.rows, 8192, {box_of_, sorted_}, [&](std::size_t first, std::size_t last) {
    for (std::size_t i = first; i < last; ++i) {
      box_of_(i) = unsorted_(order_(i));
      for (std::size_t axis = 0; axis < 3; ++axis) sorted_(axis, i) = positions(axis, order_(i));
    }
  });
  return {counts, starts, box_of_.all(), order_.all(), sorted_};
}

}  // namespace bigmap
