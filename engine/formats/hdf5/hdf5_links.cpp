#include "formats/hdf5/hdf5_links.hpp"

#include <algorithm>
#include <cstdlib>
#include <filesystem>

#include "formats/streams/encoding.hpp"
#include "text/strings.hpp"

namespace bigmap::hdf5 {
namespace {

/// The text that one of the library's functions gives when it has been asked for the size.
template <class Get>
std::string text_from(const Get& get) {
  std::string text(std::max<ssize_t>(get(nullptr, 0), 0), '\0');
  get(text.data(), text.size() + 1);
  return text;
}

std::string link_obstacle(hid_t group, const std::string& path, const std::string& failure) {
  if (failure.find("version") != std::string::npos || failure.find("class") != std::string::npos) {
    return fmt::format(
        "is in a newer layout than HDF5 {}.{} can read ({}); save it without "
        "libver=\"latest\"",
        H5_VERS_MAJOR, H5_VERS_MINOR, failure);
  }
  H5L_info_t link{};
  H5Lget_info(group, path.c_str(), &link, H5P_DEFAULT);
  if (link.type != H5L_TYPE_EXTERNAL && link.type != H5L_TYPE_SOFT) {
    return fmt::format("cannot be opened ({}); copy or save the file again", failure);
  }
  std::string value(link.u.val_size, '\0');
  H5Lget_val(group, path.c_str(), value.data(), value.size(), H5P_DEFAULT);
  const char* file = nullptr;
  const char* target = value.c_str();
  if (link.type == H5L_TYPE_EXTERNAL)
    H5Lunpack_elink_val(value.data(), value.size(), nullptr, &file, &target);
  if (file == nullptr)
    return fmt::format("is a link to {}, which cannot be opened; save the file again",
                       to_utf8(target));
  return fmt::format("is a link to {}:{}, which cannot be opened; put that file beside this one",
                     to_utf8(file), to_utf8(target));
}

/// Looks where HDF5 does, and in its order.
Handle open_source_file(hid_t dataset, const std::filesystem::path& name) {
  Handle own(H5Iget_file_id(dataset));
  if (name == ".") return own;
  const std::filesystem::path own_name =
      text_from([&](char* text, std::size_t size) { return H5Fget_name(dataset, text, size); });
  const std::filesystem::path relative = name.is_absolute() ? name.filename() : name;
  std::vector<std::filesystem::path> places;
  if (name.is_absolute()) places.push_back(name);
  if (const char* prefix = std::getenv("HDF5_VDS_PREFIX")) {
    for (const std::string& folder : split(prefix, ':')) places.push_back(folder / relative);
  }
  std::error_code absent;
  places.insert(places.end(),
                {own_name.parent_path() / relative, relative,
                 std::filesystem::canonical(own_name, absent).parent_path() / relative});
  const Handle access(H5Fget_access_plist(*own));
  for (const auto& place : places) {
    if (!std::filesystem::is_regular_file(place, absent)) continue;
    if (Handle file(H5Fopen(place.c_str(), H5F_ACC_RDONLY, *access)); *file >= 0) return file;
  }
  return {};
}

/// A per cent sign in a source's name is doubled, since %b numbers the sources of an endless
/// series.
std::string undoubled(std::string name) {
  for (std::size_t at = 0; (at = name.find("%%", at)) != name.npos; ++at) name.erase(at, 1);
  return name;
}

}  // namespace

std::string last_failure() {
  std::string words;
  const auto take = [](unsigned depth, const H5E_error2_t* error, void* text) -> herr_t {
    if (depth == 0 && error->desc != nullptr) *static_cast<std::string*>(text) = error->desc;
    return 0;
  };
  H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, take, &words);
  return to_utf8(words.substr(0, words.find(':')));
}

std::string obstacle(hid_t group, const std::string& path) {
  for (std::size_t end = 0; end != path.npos;) {
    end = path.find('/', end + 1);
    const std::string part = path.substr(0, end);
    if (part.empty() || H5Lexists(group, part.c_str(), H5P_DEFAULT) <= 0) return "";
    const hid_t opened = H5Oopen(group, part.c_str(), H5P_DEFAULT);
    if (opened < 0) return link_obstacle(group, part, last_failure());
    H5Oclose(opened);
  }
  return "";
}

VirtualParts virtual_parts(hid_t dataset, int depth) {
  const Handle layout(H5Dget_create_plist(dataset));
  std::size_t count = 0;
  if (H5Pget_layout(*layout) != H5D_VIRTUAL || H5Pget_virtual_count(*layout, &count) < 0) return {};
  if (depth > 8) return {"itself"};
  VirtualParts parts;
  double unfilled =
      static_cast<double>(H5Sget_simple_extent_npoints(*Handle(H5Dget_space(dataset))));
  for (std::size_t i = 0; i < count; ++i) {
    const std::string file = text_from([&](char* text, std::size_t size) {
      return H5Pget_virtual_filename(*layout, i, text, size);
    });
    const std::string name = text_from([&](char* text, std::size_t size) {
      return H5Pget_virtual_dsetname(*layout, i, text, size);
    });
    const hssize_t filled = H5Sget_select_npoints(*Handle(H5Pget_virtual_vspace(*layout, i)));
    unfilled = filled < 0 ? 0 : unfilled - static_cast<double>(filled);
    if (filled < 0 && (file + name).find("%b") != std::string::npos) continue;
    const Handle source(H5Dopen2(*open_source_file(dataset, undoubled(file)),
                                 undoubled(name).c_str(), H5P_DEFAULT));
    if (*source < 0) return {to_utf8(file + ":" + name)};
    VirtualParts inner = virtual_parts(*source, depth + 1);
    if (!inner.missing.empty()) return inner;
    parts.has_gaps |= inner.has_gaps;
  }
  parts.has_gaps |= unfilled > 0;
  return parts;
}

}  // namespace bigmap::hdf5
