// Which of the input's rows were imported.
#pragma once

#include <algorithm>
#include <cstdint>
#include <string>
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
  bool holds_cells = false;  // The ids are barcodes, which two samples share only by chance.

  struct Input {
    std::string name;
    std::uint64_t first_row = 0;  // Among the kept ones.
  };
  std::vector<Input> files;

  std::size_t file_of(std::uint64_t kept_row) const {
    return std::ranges::upper_bound(files, kept_row, {}, &Input::first_row) - files.begin() - 1;
  }
  bool was_dropped(std::uint64_t row) const { return row < dropped.size() && dropped[row]; }
};

}  // namespace bigmap
