// Mends the basins where the data disagrees with the map.
#pragma once

#include "run/run.hpp"

namespace bigmap {

/// Moves each row or group with no close neighbour in its basin to the basin that has most,
/// and gives a basin of its own to each small group that shares one with rows unlike it. Stores
/// `peaks` and `cell_basins` again, and returns every row's basin.
Array<std::int32_t> follow_links(Run& run, Matrix<const std::int32_t> located,
                                 Matrix<const std::int32_t> originals);

}  // namespace bigmap
