// The sections and facts of the neighbours, the optimiser and the map; see docs/format.md.
#pragma once

#include <cstdint>
#include <string>

#include "schema/key.hpp"

namespace bigmap::section {

inline constexpr SectionOf<float> start("start");
inline constexpr SectionOf<double> precisions("precisions");
inline constexpr SectionOf<float> layers("layers");
inline constexpr SectionOf<double> trace("trace");
inline constexpr SectionOf<std::int32_t> neighbours("neighbours");
inline constexpr SectionOf<std::int32_t> search_order("search/order");
inline constexpr SectionOf<std::uint32_t> search_edges("search/edges");
inline constexpr SectionOf<std::int32_t> affinities_order("affinities/order");
inline constexpr SectionOf<std::uint32_t> affinities_edges("affinities/edges");
inline constexpr SectionOf<std::uint64_t> affinities_starts("affinities/starts");
inline constexpr SectionOf<float> affinities_rates("affinities/rates");
inline constexpr SectionOf<float> refine_positions("refine/positions");
inline constexpr SectionOf<float> refine_velocity("refine/velocity");
inline constexpr SectionOf<float> refine_gains("refine/gains");
inline constexpr SectionOf<float> refine_repulsion("refine/repulsion");
inline constexpr SectionOf<float> embedding("embedding");

}  // namespace bigmap::section

namespace bigmap::fact {

inline constexpr Fact<double> cost("cost");
inline constexpr Fact<double> neighbour_recall("neighbour_recall");
inline constexpr Fact<std::size_t> layout_epochs("layout_epochs");
inline constexpr Fact<std::size_t> refine_steps("refine_steps");
inline constexpr Fact<double> refine_faithfulness("refine/faithfulness");
inline constexpr Fact<std::size_t> refine_stretched_from("refine/stretched_from");
inline constexpr Fact<double> refine_q_sum("refine/q_sum");

}  // namespace bigmap::fact
