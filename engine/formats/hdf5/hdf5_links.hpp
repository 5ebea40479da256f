// Tells why a name in an HDF5 file leads to nothing that can be read.
#pragma once

#include <string>

#include "formats/hdf5/hdf5_node.hpp"

namespace bigmap::hdf5 {

/// The library's own words for the call that has just failed.
std::string last_failure();

/// Why `path` under `group` cannot be opened though the file has that name, and the way out; empty
/// if it has no such name.
std::string obstacle(hid_t group, const std::string& path);

/// What a virtual dataset is made of.
struct VirtualParts {
  std::string missing;    // A source that cannot be opened, for which HDF5 would give zeros.
  bool has_gaps = false;  // Some values have no source at all.
};
VirtualParts virtual_parts(hid_t dataset, int depth = 0);

}  // namespace bigmap::hdf5
