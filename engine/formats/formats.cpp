#include "formats/formats.hpp"

#include <sys/stat.h>

#include <array>

#include "formats/streams/unreadable.hpp"
#include "system/path.hpp"

namespace bigmap {

/// Declares a function of another file where it is used, so that a format needs only its row.
#define READER(function)    \
  [](Input& input) {        \
    Reader function;        \
    return function(input); \
  }

/// The formats that mark their files. Whatever none of them claims is tried as delimited text.
constexpr std::array readers = std::to_array<Reader*>({
    READER(open_map),
    READER(open_npy),
    READER(open_idx),
    READER(open_triplet),
    READER(open_matrix_market),
    READER(open_fcs),
    READER(open_hdf5),
    READER(open_arrow),
    READER(open_npz),
    READER(open_vecs),
    READER(open_safetensors),
    READER(open_word2vec),
});
Reader open_delimited;
std::vector<std::unique_ptr<Source>> open_triplets(const std::string& path, const Reading& reading);

std::string path_without_selector(const std::string& path) {
  const auto exists = [](const std::string& start) {
    struct stat status {};
    return stat(start.c_str(), &status) == 0;
  };
  if (path == "-" || exists(path)) return path;
  for (std::size_t colon = 0; (colon = path.find(':', colon + 1)) != path.npos;) {
    if (exists(path.substr(0, colon))) return path.substr(0, colon);
  }
  return path;
}

std::unique_ptr<Source> open_source(const std::string& path, const Reading& reading) {
  Input input{.path = path_without_selector(path), .reading = reading};
  if (input.path != path) input.selector = path.substr(input.path.size() + 1);
  struct stat status {};
  if (path == "-" || stat(input.path.c_str(), &status) != 0 || !S_ISDIR(status.st_mode)) {
    input.stream = Stream::open(input.path);
  }
  input.name = input.stream ? input.stream->name() : short_path(input.path);
  return open_source(std::move(input));
}

std::vector<std::unique_ptr<Source>> open_samples(const std::string& path, const Reading& reading) {
  auto sources = open_triplets(path, reading);
  if (sources.empty()) sources.push_back(open_source(path, reading));
  return sources;
}

std::unique_ptr<Source> open_source(Input input) {
  std::unique_ptr<Source> source;
  for (Reader* open : readers) {
    if ((source = open(input))) break;
  }
  if (!input.selector.empty() && (source || input.reading.kind != "labels")) {
    refuse(
        "{} is not of a format that has named parts, so it has no part \"{}\"; give its name alone",
        input.name, input.selector);
  }
  if (source) return source;
  if (!input.stream) {
    refuse(
        "{} is a folder, but has no Parquet file, nor a matrix.mtx from Cell Ranger; give the "
        "files in it",
        input.name);
  }
  refuse_foreign(*input.stream);
  return open_delimited(input);
}

}  // namespace bigmap
