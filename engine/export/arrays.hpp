#pragma once

#include <string_view>

#include "export/sheet.hpp"
#include "run/run.hpp"

namespace bigmap {

/// The array or table called `name`. Refuses one that is unknown or that this map does not have.
Sheet open_sheet(Run& run, std::string_view name);

/// The position, cluster and basin of each row, as far as the map has them.
std::vector<Columns> result_columns(Run& run);

}  // namespace bigmap
