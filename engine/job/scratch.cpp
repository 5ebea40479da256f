#include "job/scratch.hpp"

#include <unistd.h>

#include <cstdlib>

namespace bigmap {

std::string temporary_folder() {
  const char* folder = std::getenv("TMPDIR");
  return folder && *folder ? folder : "/tmp";
}

File open_scratch(const Options& options) {
  const std::string folder = options.text(option::scratch);
  const bool usable = options.is_given(option::scratch) || access(folder.c_str(), W_OK) == 0;
  return File::unnamed(usable ? folder : temporary_folder(), "the scratch file");
}

}  // namespace bigmap
