// The names that a user gives clusters. They belong to the rows, as an annotation, so no later
// clustering can move or lose one; the section `names` says what each cluster now holds.
#pragma once

#include <string>
#include <vector>

#include "run/run.hpp"

namespace bigmap {

/// One for each cluster: a name that nine in ten of its rows have, or else each that a tenth have,
/// with its share. Empty if there is none.
std::vector<std::string> cluster_names(Run& run);

}  // namespace bigmap
