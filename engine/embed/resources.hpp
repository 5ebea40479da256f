// Checks that a run has enough memory and disk.
#pragma once

#include "run/run.hpp"

namespace bigmap {

/// Fails, with the figures, if a run whose partial t-SNEs have `z` points would lack memory or
/// disk.
void check_room(Run& run, double rows, double z);

}  // namespace bigmap
