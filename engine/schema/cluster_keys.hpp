// The sections and facts of density, basins and clusters; see docs/format.md.
#pragma once

#include <cstdint>
#include <string>

#include "schema/key.hpp"

namespace bigmap::section {

inline constexpr SectionOf<double> kde_precisions("kde_precisions");
inline constexpr SectionOf<double> grid("grid");
inline constexpr SectionOf<double> density("density");
inline constexpr SectionOf<std::uint32_t> link_ranks("links/ranks");
inline constexpr SectionOf<float> link_reaches("links/reaches");
inline constexpr SectionOf<std::int32_t> cell_basins("cell_basins");
inline constexpr SectionOf<double> peaks("peaks");
inline constexpr SectionOf<std::int32_t> basins("basins");
inline constexpr SectionOf<double> merges("merges");
inline constexpr SectionOf<double> merge_heights("merge_heights");
inline constexpr SectionOf<double> levels("levels");
inline constexpr SectionOf<float> confidence("confidence");
inline constexpr SectionOf<std::int32_t> basin_clusters("basin_clusters");
inline constexpr SectionOf<std::int32_t> clusters("clusters");

}  // namespace bigmap::section

namespace bigmap::fact {

inline constexpr Fact<std::size_t> basins("basins");
inline constexpr Fact<std::size_t> clusters("clusters");
inline constexpr Fact<std::size_t> most_clusters("most_clusters");
inline constexpr Fact<std::string> levels("levels");
inline constexpr Fact<std::string> suggested_clusters("suggested_clusters");

}  // namespace bigmap::fact
