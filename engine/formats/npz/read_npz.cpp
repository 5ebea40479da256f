#include "formats/npy/npy_header.hpp"
#include "formats/npz/npz_archive.hpp"
#include "formats/sources/named_arrays.hpp"
#include "formats/streams/encoding.hpp"
#include "formats/streams/file_part.hpp"

namespace bigmap {
namespace {

constexpr std::string_view npy_ending = ".npy";

bool is_npz(Input& input) {
  if (!input.starts_with("PK\3\4")) return false;
  const std::size_t name_end = 30 + number_at<std::uint16_t>(input.stream->peek(30), 26);
  return input.stream->peek(name_end).substr(0, name_end).ends_with(npy_ending);
}

/// An array that cannot be read is no obstacle to the others; it is refused only when chosen.
NamedArray describe_array(const Npz& npz, const std::string& name) {
  Input input = npz.input(name);
  input.stream->peek(1);
  try {
    const ArrayLayout layout = read_npy_header(input);
    return {name, layout.shape, !is_text(layout) && layout.fields.empty()};
  } catch (const Error&) {
    return {name, {}, false};
  }
}

}  // namespace

Reader open_npy;

Input Npz::input(const std::string& array) const {
  const auto found = arrays.find(array);
  if (found == arrays.end()) {
    refuse("{} lacks the array \"{}\"; save it again", file->name(), array);
  }
  Input member{.name = file->name() + ":" + to_utf8(array), .reading = {.scratch = scratch}};
  member.stream = unzip(file, found->second, member.name);
  return member;
}

std::unique_ptr<Source> open_npz(Input& input) {
  if (!is_npz(input)) return nullptr;
  const std::string& scratch = input.reading.scratch;
  Npz npz{std::make_shared<const File>(input.stream->whole_file(scratch)), scratch};
  for (const ZipMember& member : list_zip(*npz.file)) {
    if (!member.name.ends_with(npy_ending)) continue;
    npz.arrays[member.name.substr(0, member.name.size() - npy_ending.size())] = member;
  }
  if (input.selector.empty()) {
    if (auto sparse = read_scipy_sparse(npz)) return sparse;
  }
  std::vector<NamedArray> arrays;
  for (const auto& entry : npz.arrays) arrays.push_back(describe_array(npz, entry.first));
  const Chosen chosen = choose_array(input, arrays);
  Input member = npz.input(arrays[chosen.index].name);
  auto source = open_npy(member);
  if (!source) refuse("{} is not an array; save the file again", member.name);
  source->format = "NumPy .npz";
  source->notes.insert(source->notes.end(), chosen.notes.begin(), chosen.notes.end());
  return source;
}

}  // namespace bigmap
