// The sections and facts of how rows are prepared, and the prepared rows; see docs/format.md.
#pragma once

#include <cstdint>
#include <string>

#include "schema/key.hpp"

namespace bigmap::section {

inline constexpr SectionOf<double> preparation_means("preparation/means");
inline constexpr SectionOf<double> preparation_cofactors("preparation/cofactors");
inline constexpr SectionOf<std::int32_t> preparation_columns("preparation/columns");
inline constexpr SectionOf<double> preparation_scales("preparation/scales");
inline constexpr SectionOf<double> preparation_centre("preparation/centre");
inline constexpr SectionOf<double> preparation_shift("preparation/shift");
inline constexpr SectionOf<double> preparation_axes("preparation/axes");
inline constexpr SectionOf<float> graph_lengths("graph/lengths");
inline constexpr SectionOf<float> prepared("prepared");
inline constexpr SectionOf<std::uint32_t> bits("bits");

}  // namespace bigmap::section

namespace bigmap::fact {

inline constexpr Fact<std::string> space("space");
inline constexpr Fact<double> preparation_exponent("preparation/exponent");
inline constexpr Fact<double> graph_shortest("graph/shortest");
inline constexpr Fact<double> graph_gap("graph/gap");

}  // namespace bigmap::fact
