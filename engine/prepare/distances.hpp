#pragma once

#include "run/run.hpp"

namespace bigmap {

// `survey_columns` and `prepare` for a matrix of distances.

void survey_distances(Run& run);
void prepare_distances(Run& run);
}  // namespace bigmap
