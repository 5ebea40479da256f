// The arrays and tables that can be exported.
#pragma once

#include <string_view>

#include "run/run.hpp"
#include "table/sheet.hpp"

namespace bigmap {

/// The array or table called `name`. Refuses one that is unknown or that this map does not have.
Sheet open_sheet(Run& run, std::string_view name);

}  // namespace bigmap
