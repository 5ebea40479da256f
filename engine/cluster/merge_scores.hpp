// How readily two clusters that share a border merge; see docs/clustering.md.
#pragma once

#include <cstddef>

#include "cluster/landscape.hpp"

namespace bigmap {

/// Where the rules stop by default.
constexpr double links_threshold = 0.05;
/// Many rows leave less to chance, so a somewhat stronger border is still a real one.
constexpr double large_links_threshold = 0.06;
constexpr std::size_t most_small_rows = 32768;
constexpr double saddle_threshold = 0.7;

double saddle_score(const Landscape& land, std::int32_t a, std::int32_t b);
double links_score(const Landscape& land, std::int32_t a, std::int32_t b);

}  // namespace bigmap
