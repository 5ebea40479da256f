// Paths, as the system and as users write them.
#pragma once

#include <string>

namespace bigmap {

/// The folder that holds `path`.
std::string folder_of(const std::string& path);

/// `path` as a user would have typed it: relative, if it lies under the working folder.
std::string short_path(const std::string& path);

}  // namespace bigmap
