// A dataset whose last axis is the rows, as loom and MATLAB store theirs.
#pragma once

#include <memory>
#include <string>

#include "formats/hdf5/hdf5_node.hpp"
#include "formats/sources/source.hpp"

namespace bigmap::hdf5 {

/// The numeric dataset at `path` with its axes reversed, and all but the new first one flattened.
std::unique_ptr<Source> read_turned(const Node& root, const std::string& path);

}  // namespace bigmap::hdf5
