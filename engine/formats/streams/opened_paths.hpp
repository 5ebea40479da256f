// Remembers which files an import read, so that no export takes the place of one.
#pragma once

#include <string>
#include <vector>

namespace bigmap {

/// Adds to the files that this process has read.
void remember_opened(const std::string& path);
std::vector<std::string> paths_opened();

/// Checksums of their paths, both from the root and from the folder of `map`. So a map tells
/// nobody where its input lay, and knows it after either has been moved along with the other.
std::string opened_marks(const std::string& map);

/// Whether `path` is a file that exists, and is one of those.
bool is_marked(const std::string& marks, const std::string& map, const std::string& path);

}  // namespace bigmap
