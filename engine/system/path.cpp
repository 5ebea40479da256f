#include "system/path.hpp"

#include <unistd.h>

#include <algorithm>
#include <array>
#include <climits>

namespace bigmap {

std::string folder_of(const std::string& path) {
  const std::size_t slash = path.rfind('/');
  return slash == std::string::npos ? "." : path.substr(0, std::max<std::size_t>(slash, 1));
}

std::string short_path(const std::string& path) {
  std::array<char, PATH_MAX> folder{};
  if (!getcwd(folder.data(), folder.size())) return path;
  const std::string prefix = std::string(folder.data()) + '/';
  return path.starts_with(prefix) ? path.substr(prefix.size()) : path;
}

}  // namespace bigmap
