#include <algorithm>
#include <filesystem>
#include <utility>

#include "formats/formats.hpp"
#include "formats/hdf5/hdf5_matrix.hpp"
#include "formats/loom/read_loom.hpp"
#include "formats/matlab/read_matlab.hpp"
#include "formats/streams/encoding.hpp"

namespace bigmap {
namespace {

/// The input's path, if the library can read it there as it is.
std::string plain_path(const Input& input) {
  std::error_code absent;
  const bool is_plain = !input.stream->is_gzipped() && !input.path.starts_with("/dev/fd/") &&
                        !input.path.starts_with("/proc/") && input.path != "-" &&
                        input.path != "/dev/stdin" &&
                        std::filesystem::is_regular_file(input.path, absent);
  return is_plain ? input.path : "";
}

/// The signature may follow a block of the writer's own, as in MATLAB's files, whose size is a
/// power of two. A stream is searched only as far as text is sampled.
bool is_hdf5(const Input& input) {
  constexpr std::string_view signature = "\x89HDF\r\n\x1a\n";
  const File file = plain_path(input).empty() ? File() : File::open(input.path, false);
  const std::uint64_t last = file ? file.size() : 1 << 18;
  for (std::uint64_t at = 0; at <= last; at = std::max<std::uint64_t>(2 * at, 512)) {
    std::string bytes(signature.size(), '\0');
    if (file) {
      file.read(at, bytes);
    } else if (const std::string_view start = input.stream->peek(at + bytes.size());
               at < start.size()) {
      bytes = start.substr(at, bytes.size());
    }
    if (bytes == signature) return true;
  }
  return false;
}

}  // namespace

std::unique_ptr<Source> open_hdf5(Input& input) {
  if (!input.stream || !is_hdf5(input)) return nullptr;
  const std::string& scratch = input.reading.scratch;
  const bool is_matlab = input.starts_with("MATLAB 7.");
  const auto root = hdf5::Node::root(input.stream->whole_file(scratch), plain_path(input));
  if (auto source = is_matlab ? hdf5::read_matlab(root, input) : nullptr) return source;
  std::string path = std::exchange(input.selector, "");
  path.erase(0, path.find_first_not_of('/'));
  path.erase(path.find_last_not_of('/') + 1);

  if (auto source = hdf5::read_h5ad(root, path, scratch)) return source;
  if (auto source = hdf5::read_cell_ranger(root, path)) return source;
  if (auto source = hdf5::read_loom(root, path, scratch)) return source;
  hdf5::Contents contents;
  if (path.empty()) {
    contents = hdf5::find_contents(root);
    const auto& paths = contents.matrices.empty() ? contents.tables : contents.matrices;
    if (paths.size() == 1) path = paths[0];
  }
  auto source = hdf5::read_matrix(root, path, scratch).source;
  source->format = "HDF5";
  for (const std::string& why : contents.obstacles)
    source->warnings.push_back(why + ". It was not read.");
  std::erase(contents.tables, path);
  for (const std::string& table : contents.tables) {
    source->notes.push_back(
        fmt::format("{0} also holds a table, {0}:{1}.", root.name(), to_utf8(table)));
  }
  return source;
}

}  // namespace bigmap
