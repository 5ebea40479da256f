#pragma once

#include "run/run.hpp"

namespace bigmap {

/// The finished map, or how far a run had got at its last commit. Refuses a run with no positions.
Array<const float> current_positions(Run& run);

}  // namespace bigmap
