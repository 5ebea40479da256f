#include "formats/formats.hpp"

#include <sys/stat.h>

#include "core/path.hpp"
#include "formats/foreign.hpp"

namespace bigmap {
namespace {

using Opener = std::unique_ptr<Source> (*)(Input&);

/// The formats that mark their files. Whatever none of them claims is tried as delimited text.
constexpr std::array formats = std::to_array<Opener>({
    open_npy,
    open_idx,
    open_matrix_market,
    open_fcs,
    open_hdf5,
    open_cell_ranger,
});

}  // namespace

std::unique_ptr<Source> open_source(const std::string& path, const Reading& reading) {
  Input input{.path = path, .reading = reading};
  struct stat status {};
  if (path != "-" && stat(path.c_str(), &status) != 0) {
    for (std::size_t colon = 0; (colon = path.find(':', colon + 1)) != path.npos;) {
      if (stat(path.substr(0, colon).c_str(), &status) != 0) continue;
      input.path = path.substr(0, colon);
      input.selector = path.substr(colon + 1);
      break;
    }
  }
  if (!S_ISDIR(status.st_mode)) input.stream = Stream::open(input.path);
  input.name = input.stream ? input.stream->name() : short_path(input.path);
  return open_source(std::move(input));
}

std::unique_ptr<Source> open_source(Input input) {
  std::unique_ptr<Source> source;
  for (const Opener open : formats) {
    if ((source = open(input))) break;
  }
  if (!input.selector.empty()) {
    refuse("{} is not an HDF5 file, so it has no part \"{}\"; give its name alone", input.name,
           input.selector);
  }
  if (source) return source;
  if (!input.stream) {
    refuse("{} is a folder, but has no matrix.mtx from Cell Ranger; give the files in it",
           input.name);
  }
  refuse_foreign(*input.stream);
  return open_delimited(input);
}

}  // namespace bigmap
