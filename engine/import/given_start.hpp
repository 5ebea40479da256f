// Reads and stores the starting positions that a user gave.
#pragma once

#include <optional>
#include <string>

#include "import/kept_rows.hpp"
#include "run/run.hpp"

namespace bigmap {

/// The positions that --init FILE or the host gave.
struct Start {
  std::string name;
  std::size_t dimensions;
  Spool positions;
  std::string ids;  // Packed; empty if its rows have none.
};
std::optional<Start> read_start(Run& run, const std::string& scratch);
/// Joins by id if the start has every row's, and else by order.
void store_start(Run& run, Store& store, const Start& start, const Roster& roster);

}  // namespace bigmap
