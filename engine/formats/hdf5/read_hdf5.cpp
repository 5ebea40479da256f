#include "formats/formats.hpp"
#include "formats/hdf5/hdf5_matrix.hpp"
#include "formats/loom/read_loom.hpp"
#include "formats/matlab/read_matlab.hpp"

namespace bigmap {
namespace {

/// The signature may follow a block of the writer's own, as in MATLAB's files.
bool is_hdf5(Stream& stream) {
  constexpr std::string_view signature = "\x89HDF\r\n\x1a\n";
  const std::string_view start = stream.peek(4096 + signature.size());
  for (const std::size_t at : {0, 512, 1024, 2048, 4096}) {
    if (at < start.size() && start.substr(at).starts_with(signature)) return true;
  }
  return false;
}

}  // namespace

std::unique_ptr<Source> open_hdf5(Input& input) {
  if (!input.stream || !is_hdf5(*input.stream)) return nullptr;
  const std::string& scratch = input.reading.scratch;
  const bool is_matlab = input.starts_with("MATLAB 7.3");
  const auto root = hdf5::Node::root(input.stream->whole_file(scratch));
  if (auto source = is_matlab ? hdf5::read_matlab(root, input) : nullptr) return source;
  std::string path = std::exchange(input.selector, "");
  path.erase(0, path.find_first_not_of('/'));
  path.erase(path.find_last_not_of('/') + 1);

  if (auto source = hdf5::read_h5ad(root, path, scratch)) return source;
  if (auto source = hdf5::read_cell_ranger(root, path)) return source;
  if (auto source = hdf5::read_loom(root, path, scratch)) return source;
  if (path.empty()) {
    if (const auto paths = hdf5::find_matrices(root); paths.size() == 1) path = paths[0];
  }
  auto source = hdf5::read_matrix(root, path, scratch).source;
  source->format = "HDF5";
  return source;
}

}  // namespace bigmap
