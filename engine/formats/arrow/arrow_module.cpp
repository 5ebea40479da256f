#include "formats/arrow/arrow_module.hpp"

#include <dlfcn.h>
#include <unistd.h>

#include <array>
#include <climits>

#include "system/path.hpp"

namespace bigmap {

const ArrowModule& load_arrow(const std::string& task) {
  std::array<char, PATH_MAX> program{};
  if (readlink("/proc/self/exe", program.data(), program.size() - 1) < 0) program[0] = '\0';
  std::string cause = "bigmap was built without it";
  // It lies beside the worker, and bigmap-mpi is installed apart from both.
  for (const char* folder : {".", "../libexec/bigmap"}) {
    const auto path = fmt::format("{}/{}/bigmap-arrow.so", folder_of(program.data()), folder);
    if (access(path.c_str(), F_OK) != 0) continue;
    void* library = dlopen(path.c_str(), RTLD_NOW | RTLD_LOCAL);
    void* module = library != nullptr ? dlsym(library, "bigmap_arrow_module") : nullptr;
    if (module != nullptr) return *static_cast<const ArrowModule*>(module);
    cause = dlerror();
  }
  refuse(
      "{} needs Apache Arrow, which is missing ({}); scripts/build fetches it, and under pip it is "
      "the extra bigmap[parquet]",
      task, cause);
}

}  // namespace bigmap
