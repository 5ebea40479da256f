// The tables that say what each cluster is, and where its rows come from.
#pragma once

#include "run/run.hpp"
#include "table/sheet.hpp"

namespace bigmap {

// Each is a row of the table in exportables.cpp.

Sheet markers_table(Run& run, const SectionKey& clusters);
Sheet medians_table(Run& run, const SectionKey& clusters);
Sheet abundance_table(Run& run, const SectionKey& clusters);
Sheet names_table(Run& run, const SectionKey& clusters);

/// If the map has names, ends the sheet with them. Each cluster has `rows` rows of it in turn.
void add_names(Run& run, Sheet& sheet, std::size_t rows = 1);

}  // namespace bigmap
