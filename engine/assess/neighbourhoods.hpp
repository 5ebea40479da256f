// How well a map keeps neighbourhoods of every size.
#pragma once

#include <cstdint>
#include <vector>

#include "run/run.hpp"

namespace bigmap {

/// How well a map keeps each row's K nearest rows.
struct CurvePoint {
  std::size_t size;  // K
  double kept;       // Q(K): the mean share of them that are among its K nearest on the map.
  double rescaled;   // R(K) = ((n - 1) Q - K) / (n - 1 - K): 0 by chance, 1 at best.
};

struct Neighbourhoods {
  /// By rising K, from 1 to near n, about evenly spaced in log K. Has 10, 100 and 1,000 if they
  /// are below n - 1.
  std::vector<CurvePoint> curve;
  double area = 0;  // The mean of R(K), weighted by 1 / K; NaN with under 3 rows.

  std::vector<std::int32_t> queries;  // The rows that were sampled.
  Array<std::int32_t> nearest;        // Each query's 10 nearest on the map, or all if fewer.
};

/// Compares `map` with the prepared rows. Every worker calls it, outside any phase.
Neighbourhoods compare_neighbourhoods(Run& run, Matrix<const float> map);

}  // namespace bigmap
