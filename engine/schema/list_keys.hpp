// The sections of a map that was made from lists of neighbours; see docs/format.md.
#pragma once

#include <cstdint>

#include "schema/key.hpp"

namespace bigmap::section {

inline constexpr SectionOf<std::int64_t> graph_starts("graph/starts");
inline constexpr SectionOf<std::int32_t> graph_ends("graph/ends");
inline constexpr SectionOf<float> given_distances("given_distances");

}  // namespace bigmap::section
