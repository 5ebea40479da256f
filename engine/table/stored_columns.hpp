// A map's sections as columns of a sheet.
#pragma once

#include <string>
#include <vector>

#include "run/run.hpp"
#include "table/sheet.hpp"

namespace bigmap {

/// x, y and perhaps z.
std::vector<std::string> axis_names(std::size_t dimensions);

/// As many of a section's leading columns as there are `names`.
Columns stored_columns(Run& run, const SectionKey& key, std::vector<std::string> names);

/// The position, cluster and basin of each row, as far as the map has them.
std::vector<Columns> result_columns(Run& run);

}  // namespace bigmap
