// Pairs two lists of names.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "formats/sources/source.hpp"

namespace bigmap {

/// For each of `wanted`, its index in `names`, or -1. Repeats of a name are paired in order.
std::vector<std::int32_t> match_names(std::span<const std::string> wanted,
                                      std::span<const std::string> names);
/// Those of `wanted` that `match_names` did not find.
std::vector<std::string> unmatched(std::span<const std::string> wanted,
                                   std::span<const std::int32_t> matches);

std::vector<std::string> annotation_names(const Head& head);

}  // namespace bigmap
