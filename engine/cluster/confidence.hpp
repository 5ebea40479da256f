// How surely each row belongs to its cluster.
#pragma once

#include "run/run.hpp"

namespace bigmap {

/// Stores `confidence` for the stored clusters.
void judge_confidence(Run& run);

}  // namespace bigmap
