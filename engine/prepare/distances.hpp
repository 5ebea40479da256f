// Checks and prepares a matrix of distances.
#pragma once

#include "run/run.hpp"

namespace bigmap {

// `check_input` and `prepare` for a matrix of distances.

void survey_distances(Run& run);
void prepare_distances(Run& run);
}  // namespace bigmap
