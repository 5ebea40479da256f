// Chooses the extent and the nodes of the density grid.
#pragma once

#include "run/run.hpp"

namespace bigmap {

/// Writes `grid` to suit `embedding` and `kde_precisions`, and settles the option of that name.
void bound_grid(Run& run);

}  // namespace bigmap
