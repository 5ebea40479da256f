// Measures how well a map that is being refined keeps its points' neighbours.
#pragma once

#include "kernels/step.hpp"
#include "run/run.hpp"

namespace bigmap {

/// The mean, over a fixed sample of points, of their affinity to their 10 nearest on the map.
/// `positions` has a row for each axis.
double measure_faithfulness(Run& run, const Affinities& affinities, Matrix<const float> positions,
                            std::size_t points);

}  // namespace bigmap
