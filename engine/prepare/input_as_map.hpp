// The stage of --method none, which takes the input's columns as the map.
#pragma once

#include "run/run.hpp"

namespace bigmap {

void take_input_as_map(Run& run);

}  // namespace bigmap
