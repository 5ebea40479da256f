// Tells the user what was read, and stores what describes the columns.
#pragma once

#include <cstdint>
#include <vector>

#include "formats/sources/source.hpp"
#include "run/run.hpp"

namespace bigmap {

/// Refuses an input that leaves nothing to map.
void check_mapped(const Head& head, const std::vector<std::int32_t>& mapped);

/// The run's opening note, then the reader's remarks and any doubts about the columns.
void say_what_was_read(Run& run, const Head& head, const Source& source, std::uint64_t rows,
                       const std::vector<std::int32_t>& mapped);

/// The sections and facts that describe the columns.
void store_columns(Store& store, const Head& head, const std::vector<std::int32_t>& mapped);

/// Adds to the head's warnings, judging by its first block.
void warn_of_raw_counts(Run& run, Head& head, const Block& block);

}  // namespace bigmap
