// An affinity edge packed in 32 bits.
#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>

namespace bigmap {

/// An edge in 32 bits: its far end in the low ones, and the root of its weight, from 0 to 1, in the
/// rest. Refining reads every edge at every step, and is bound by memory with edges any wider.
struct EdgeCode {
  explicit EdgeCode(std::size_t points)
      : end_bits(std::max(16, static_cast<int>(std::bit_width(points - 1)))),
        unit(1 / static_cast<float>(UINT32_MAX >> end_bits)) {}

  std::uint32_t encode(std::size_t end, float weight) const {
    const auto doubled = static_cast<std::uint32_t>(2 * std::sqrt(weight) / unit);
    return (doubled + 1) / 2 << end_bits | static_cast<std::uint32_t>(end);
  }
  std::uint32_t end_mask() const { return ~(UINT32_MAX << end_bits); }
  std::uint32_t end(std::uint32_t edge) const { return edge & end_mask(); }
  float weight(std::uint32_t edge) const {
    const float root = static_cast<float>(edge >> end_bits) * unit;
    return root * root;
  }
  /// The same weight with another end.
  std::uint32_t redirect(std::uint32_t edge, std::size_t end) const {
    return (edge & ~end_mask()) | static_cast<std::uint32_t>(end);
  }

  int end_bits;
  float unit;
};

}  // namespace bigmap
