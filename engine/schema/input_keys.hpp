// The sections and facts of what import stores; see docs/format.md.
#pragma once

#include <cstdint>
#include <string>

#include "schema/key.hpp"

namespace bigmap::section {

inline constexpr NumericSection data("data");
inline constexpr SectionOf<std::int64_t> data_starts("data/starts");
inline constexpr SectionOf<std::int32_t> data_indices("data/indices");
inline constexpr NumericSection data_values("data/values");
inline constexpr SectionOf<char> column_names("column_names");
inline constexpr SectionOf<char> column_aliases("column_aliases");
inline constexpr SectionOf<char> feature_types("feature_types");
inline constexpr SectionOf<std::int32_t> mapped_columns("mapped_columns");
inline constexpr SectionOf<double> column_amplifiers("column_amplifiers");
inline constexpr SectionOf<double> spillover("spillover");
inline constexpr SectionOf<std::int32_t> spillover_columns("spillover_columns");
inline constexpr SectionOf<double> column_gains("column_gains");
inline constexpr SectionOf<std::int64_t> file_starts("file_starts");
inline constexpr SectionOf<double> file_spillovers("file_spillovers");
inline constexpr SectionOf<double> file_timesteps("file_timesteps");
inline constexpr SectionOf<char> ids("ids");
inline constexpr SectionOf<char> annotation_names("annotation_names");
inline constexpr SectionOf<double> given_start("given_start");

/// Every section of every annotation.
inline constexpr SectionKey annotations("annotations/*");

/// The sections of one annotation, which has either `numbers`, or `codes` into its `levels`.
struct OfAnnotation {
  explicit OfAnnotation(std::size_t index)
      : numbers("annotations/", std::to_string(index)),
        codes(numbers.name()),
        levels(numbers.name(), "/levels"),
        type(numbers.name(), "/type"),
        integers(numbers.name(), "/integers") {}

  SectionOf<double> numbers;
  SectionOf<std::int32_t> codes;
  SectionOf<char> levels;
  SectionOf<char> type;
  SectionOf<std::int64_t> integers;
};

}  // namespace bigmap::section

namespace bigmap::fact {

inline constexpr Fact<std::size_t> rows("rows");
inline constexpr Fact<std::size_t> columns("columns");
inline constexpr Fact<std::string> input_format("input_format");
inline constexpr Fact<std::string> input_marks("input_marks");
inline constexpr Fact<std::string> labels("labels");

}  // namespace bigmap::fact
