// Which of the input's rows were imported.
#pragma once

#include <vector>

#include "formats/streams/spool.hpp"

namespace bigmap {

/// Which of the input's rows were imported.
struct Roster {
  std::uint64_t offered = 0;
  std::vector<bool> dropped;  // By the input's row; perhaps shorter than `offered`.
  std::uint64_t kept = 0;
  Spool ids;                 // Of the kept rows.
  bool has_own_ids = false;  // They are names, not row numbers.

  bool was_dropped(std::uint64_t row) const { return row < dropped.size() && dropped[row]; }
};

}  // namespace bigmap
