// The stage `neighbours` for lists that the user gave, which need no search.
#pragma once

#include "run/run.hpp"

namespace bigmap {

/// Writes what `find_neighbours` does, and `given_distances`. A list that is too short is filled up
/// with the rows that are nearest by path, at an infinite distance.
void take_given_neighbours(Run& run);

}  // namespace bigmap
