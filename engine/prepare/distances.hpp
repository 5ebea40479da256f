#pragma once

#include "run/run.hpp"

namespace bigmap {

// `survey_columns` and `prepare` for inputs that are not tables of rows.

void survey_distances(Run& run);
void prepare_distances(Run& run);
void survey_graph(Run& run);
void prepare_graph(Run& run);

}  // namespace bigmap
