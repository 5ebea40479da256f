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
/// A border this strong surely lies inside a group.
constexpr double strong_links = 4 * links_threshold;
constexpr double saddle_threshold = 0.7;

double saddle_score(const Landscape& land, std::int32_t a, std::int32_t b);
double links_score(const Landscape& land, std::int32_t a, std::int32_t b);
/// As `links_score`, but among strong borders those of small clusters rank higher. Groups then grow
/// side by side and meet whole, where one that led would eat its way through a valley.
double links_priority(const Landscape& land, std::int32_t a, std::int32_t b);

struct Scoring {
  using Score = double (*)(const Landscape&, std::int32_t, std::int32_t);
  Score score;     // What a merge records, and the cut goes by.
  Score priority;  // What orders the merges.
};

}  // namespace bigmap
