// Rows of zeros and ones, for --metric jaccard and hamming.
#pragma once

#include "prepare/row.hpp"
#include "run/run.hpp"

namespace bigmap {

/// Whether the rows are mapped as bits.
bool takes_bits(const Options& options);

/// Refuses an option that would make anything else of them.
void refuse_changes_to_bits(const Options& options);

/// Makes the section `bits`.
void pack_bits(Run& run, const RowSource& source);

}  // namespace bigmap
