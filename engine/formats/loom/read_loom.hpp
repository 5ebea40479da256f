// Loom files, whose matrices have a column for each cell.
#pragma once

#include <memory>
#include <string>

#include "formats/hdf5/hdf5_node.hpp"
#include "formats/sources/source.hpp"

namespace bigmap::hdf5 {

/// Null unless the file is loom, and `path` is empty or names values of its cells.
std::unique_ptr<Source> read_loom(const Node& root, const std::string& path,
                                  const std::string& scratch);

}  // namespace bigmap::hdf5
