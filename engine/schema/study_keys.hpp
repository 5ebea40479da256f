// The sections and facts of batches, parents and names; see docs/format.md.
#pragma once

#include <string>

#include "schema/key.hpp"

namespace bigmap::section {

inline constexpr SectionOf<float> uncorrected("uncorrected");
inline constexpr SectionOf<char> batch_names("batch/names");
inline constexpr SectionOf<float> batch_sizes("batch/sizes");
inline constexpr SectionOf<float> batch_centres("batch/centres");
inline constexpr SectionOf<float> batch_offsets("batch/offsets");
inline constexpr SectionOf<char> names("names");

}  // namespace bigmap::section

namespace bigmap::fact {

inline constexpr Fact<double> batch_temperature("batch/temperature");
inline constexpr Fact<std::string> names("names");
inline constexpr Fact<std::string> row_shape("row_shape");

}  // namespace bigmap::fact
