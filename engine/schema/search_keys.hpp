// What the neighbour search tells later stages of repeated rows; see docs/format.md.
#pragma once

#include <cstdint>

#include "schema/key.hpp"

namespace bigmap::section {

inline constexpr SectionOf<std::int32_t> originals("originals");

}  // namespace bigmap::section
