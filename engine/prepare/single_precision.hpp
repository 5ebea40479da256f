// Brings doubles safely into the range of floats.
#pragma once

#include <algorithm>
#include <cmath>

#include "run/run.hpp"
#include "schema/preparation_keys.hpp"

namespace bigmap {

/// 1, unless values of this typical size could overflow or underflow when squared as floats; then
/// the power of two that brings them near to 1.
inline double safe_factor(double size) {
  if (size == 0 || (size > 0x1p-30 && size < 0x1p30)) return 1;
  return std::ldexp(1.0, -std::clamp(std::ilogb(size), -1000, 1000));
}

/// Stores, and tells the user, the power of two between the input's units and those of `prepared`.
inline void record_factor(Run& run, double factor) {
  const int exponent = std::ilogb(factor);
  run.catalogue().set(fact::preparation_exponent, exponent);
  if (exponent == 0) return;
  run.note(fmt::format("The values are multiplied by 2^{} to fit single precision", exponent));
}

inline double recorded_factor(Run& run) {
  return std::exp2(run.catalogue().get(fact::preparation_exponent));
}

/// With this cap the square of a path over any number of edges is a finite float.
inline float edge_length(double length, std::size_t nodes) {
  return static_cast<float>(std::min({length, 1e15, 1e18 / static_cast<double>(nodes)}));
}

/// As a float whose square, summed over any number of columns, is finite.
inline float narrow(double value) {
  constexpr double limit = 1e15;
  return static_cast<float>(value > -limit ? std::min(value, limit) : -limit);
}

}  // namespace bigmap
