// MATLAB's files of version 7.3, which are HDF5 with every array's axes reversed.
#pragma once

#include <memory>

#include "formats/formats.hpp"
#include "formats/hdf5/hdf5_node.hpp"

namespace bigmap::hdf5 {

/// Null if the selector names a part of the file that is no variable, such as a cell's contents.
std::unique_ptr<Source> read_matlab(const Node& root, Input& input);

}  // namespace bigmap::hdf5
