// The genes and other features that are a single-cell matrix's columns.
#pragma once

#include <string>
#include <vector>

#include "formats/sources/source.hpp"

namespace bigmap {

struct Features {
  std::string place;  // For messages.
  std::vector<std::string> ids;
  std::vector<std::string> names;
  std::vector<std::string> kinds;  // Empty before version 3.
};

/// Names the head's columns, and leaves those that are not genes out of the map.
void name_features(Features features, Head& head);

}  // namespace bigmap
