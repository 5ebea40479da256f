#pragma once

#include "export/sheet.hpp"
#include "export/sink.hpp"

namespace bigmap {

/// A line of names, then a line a row. No cell is one that a spreadsheet would run as a formula.
void write_delimited(const Sheet& sheet, char separator, Sink& sink);

/// A plain array if the columns are numbers of one type, else a record a row.
void write_npy(const Sheet& sheet, Sink& sink);

}  // namespace bigmap
