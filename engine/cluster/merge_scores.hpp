// How readily two clusters that share a border merge; see docs/clustering.md.
#pragma once

#include "cluster/landscape.hpp"

namespace bigmap {

/// Where the rules stop by default.
constexpr double links_threshold = 0.05;
constexpr double saddle_threshold = 0.7;

double saddle_score(const Landscape& land, std::int32_t a, std::int32_t b);
double links_score(const Landscape& land, std::int32_t a, std::int32_t b);

}  // namespace bigmap
