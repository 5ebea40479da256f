// Checks and prepares a graph, whose distances are its shortest paths.
#pragma once

#include "run/run.hpp"

namespace bigmap {

// `check_input` and `prepare` for a graph, whose distances are its shortest paths.

void survey_graph(Run& run);
void prepare_graph(Run& run);

}  // namespace bigmap
