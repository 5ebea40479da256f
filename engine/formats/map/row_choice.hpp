// Finds the rows of a stored table that --rows asks for.
#pragma once

#include <string>
#include <vector>

#include "storage/snapshot.hpp"

namespace bigmap {

struct RowChoice {
  std::vector<bool> is_chosen;
  std::size_t count = 0;
  std::string note;  // Says what was chosen.
  std::vector<std::string> warnings;
};

/// `wish` is NAME=VALUES, NAME!=VALUES or a file of ids. Refuses to choose no row.
RowChoice choose_rows(const Snapshot& map, const std::string& wish);

}  // namespace bigmap
