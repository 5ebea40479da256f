#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "formats/source.hpp"

namespace bigmap {

/// For each of `wanted`, its index in `names`, or -1. Repeats of a name are paired in order.
std::vector<std::int32_t> match_names(std::span<const std::string> wanted,
                                      std::span<const std::string> names);
/// Those of `wanted` that `match_names` did not find.
std::vector<std::string> unmatched(std::span<const std::string> wanted,
                                   std::span<const std::int32_t> matches);

std::vector<std::string> annotation_names(const Head& head);

/// The names joined by commas, with the middle of a long list left out.
std::string abridged(std::span<const std::string> names);
/// "1 row", "1,200 rows"
std::string counted(std::uint64_t count, std::string_view noun);

}  // namespace bigmap
