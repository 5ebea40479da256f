// Judges whether principal components leave out detail that tells near rows apart.
#pragma once

#include "prepare/components.hpp"

namespace bigmap {

constexpr std::size_t usual_components = 50;

/// The default that should follow these components of a dense `source`: their own number if they
/// will do, and 0 for every column.
std::size_t better_component_count(Run& run, const RowSource& source, const Components& components);

}  // namespace bigmap
