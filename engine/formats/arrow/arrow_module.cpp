#include "formats/arrow/arrow_module.hpp"

#include <dlfcn.h>
#include <unistd.h>

#include <array>
#include <climits>
#include <fstream>

#include "system/path.hpp"

namespace bigmap {
namespace {

/// A manylinux wheel may link nothing outside itself. There the module leaves Arrow's symbols
/// undefined, and a file beside it lists the libraries of pyarrow that have them.
void* open_module(const std::string& folder) {
  std::ifstream needs(folder + "/bigmap-arrow.needs");
  for (std::string library; std::getline(needs, library);) {
    const auto path = fmt::format("{}/{}", folder, library);
    if (dlopen(path.c_str(), RTLD_NOW | RTLD_GLOBAL) == nullptr) return nullptr;
  }
  return dlopen((folder + "/bigmap-arrow.so").c_str(), RTLD_NOW | RTLD_LOCAL);
}

}  // namespace

const ArrowModule& load_arrow(const std::string& task) {
  std::array<char, PATH_MAX> program{};
  if (readlink("/proc/self/exe", program.data(), program.size() - 1) < 0) program[0] = '\0';
  std::string cause = "bigmap was built without it";
  // It lies beside the worker, and bigmap-mpi is installed apart from both.
  for (const char* folder : {".", "../libexec/bigmap"}) {
    const auto path = fmt::format("{}/{}/bigmap-arrow.so", folder_of(program.data()), folder);
    if (access(path.c_str(), F_OK) != 0) continue;
    void* library = open_module(folder_of(path));
    void* module = library != nullptr ? dlsym(library, "bigmap_arrow_module") : nullptr;
    if (module != nullptr) return *static_cast<const ArrowModule*>(module);
    cause = dlerror();
  }
  refuse(
      "{} needs Apache Arrow, which is missing ({}); under pip install the extra bigmap[parquet], "
      "and in a checkout run scripts/build",
      task, cause);
}

}  // namespace bigmap
