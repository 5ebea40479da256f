#pragma once

#include <string>

#include "run/run.hpp"

namespace bigmap {

// Formats that hold the imported values together with the map and its clusters.

void write_h5ad(Run& run, const std::string& path);
void write_fcs(Run& run, const std::string& path);

}  // namespace bigmap
