// The value of a given rank.
#pragma once

#include <algorithm>
#include <cstddef>

namespace bigmap {

/// The value with `rank` others below it. Reorders them.
template <class Values>
auto ranked(Values&& values, std::size_t rank) {
  std::ranges::nth_element(values, values.begin() + static_cast<std::ptrdiff_t>(rank));
  return values[rank];
}

}  // namespace bigmap
