// The rows of each basin.
#pragma once

#include "run/counting_sort.hpp"

namespace bigmap {

using Members = Grouped<std::int32_t, std::uint64_t>;

/// The rows of each of `count` basins, rising.
inline Members members_of(Run& run, Matrix<const std::int32_t> basins, std::size_t count) {
  return CountingSort<std::int32_t>(run, basins.rows, count)
      .sort(count, basins, [](std::size_t row) { return static_cast<std::int32_t>(row); });
}

}  // namespace bigmap
