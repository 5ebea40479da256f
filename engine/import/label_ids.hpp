// Finds each row's line in a file of labels, by its id.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "import/kept_rows.hpp"

namespace bigmap {

/// One line of a file of labels.
struct LabelEntry {
  std::string_view id;
  std::string_view label;
  std::string_view sample;  // Empty unless the file has a column that names samples.
};

struct IdMatches {
  std::vector<std::int64_t> entries;  // For each kept row; -1 if it has none.
  std::uint64_t known = 0;            // Rows whose id the file has.
  std::uint64_t distinct = 0;         // Different ids among those.
  std::uint64_t undecided = 0;        // Those of them for which it has several labels.
  std::string shared;                 // An id that stands for several rows or lines.
  std::string respelt;                // If the file spells ids otherwise, an example in words.
};

/// Samples share barcodes. A line with such an id belongs to the sample that it names, or else, in
/// a file that lists one sample after another, to that of the lines around it.
IdMatches match_ids(std::span<const LabelEntry> entries, const Roster& roster);

}  // namespace bigmap
