// Describes a map as JSON.
#pragma once

#include <string>
#include <string_view>

#include "storage/snapshot.hpp"

namespace bigmap {

/// The JSON object of bigmap_info.
std::string describe(const Snapshot& map);

/// The value at `key`, such as "options/seed", in a JSON object; a string comes without quotes.
std::string pick(std::string_view json, std::string_view key);

}  // namespace bigmap
