// Each row of option_rows.inc as a typed constant, such as option::perplexity.
#pragma once

#include <cstdint>

#include "options/option.hpp"

namespace bigmap {

enum class InputKind : std::uint8_t { rows, distances, graph, neighbours, count };
enum class Missing : std::uint8_t { refuse, drop, mean, count };
enum class HasHeader : std::uint8_t { yes, no, count };
enum class DecimalMark : std::uint8_t { point, comma, count };
enum class FcsOffsets : std::uint8_t { header, keywords, count };
enum class FcsLog : std::uint8_t { yes, no, count };
enum class Metric : std::uint8_t {
  euclidean,
  cosine,
  correlation,
  manhattan,
  jaccard,
  hamming,
  count
};
enum class Method : std::uint8_t { automatic, ptsne, none, count };
enum class MergeRule : std::uint8_t { links, saddle, s2nr, none, count };

namespace option {

using namespace takes;
using namespace for_job;

#define OPTION(constant, name, values, group, jobs, help) \
  inline constexpr auto constant = row(name, values, OptionGroup::group, jobs, help);
#include "options/option_rows.inc"
#undef OPTION

}  // namespace option

}  // namespace bigmap
