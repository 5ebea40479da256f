// Finds the batches that seem to hold nothing that the others have.
#pragma once

#include <vector>

#include "batch/offsets.hpp"

namespace bigmap {

/// Those that met no other batch, and those of a single kind of row that met one only by moving as
/// far as kinds are apart. The offsets of the latter are taken back.
std::vector<bool> release_strays(Run& run, const BatchSample& sample, BatchOffsets& fitted);

}  // namespace bigmap
