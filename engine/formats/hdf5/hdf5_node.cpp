#include "formats/hdf5/hdf5_node.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstring>

#include "formats/crew/message.hpp"
#include "formats/hdf5/hdf5_links.hpp"
#include "formats/sources/source.hpp"
#include "formats/streams/encoding.hpp"
#include "formats/streams/file_address.hpp"
#include "text/strings.hpp"

namespace bigmap::hdf5 {
namespace {

std::vector<hsize_t> axes_of(const Handle& space) {
  std::vector<hsize_t> axes(std::max(H5Sget_simple_extent_ndims(*space), 0));
  H5Sget_simple_extent_dims(*space, axes.data(), nullptr);
  return axes;
}

std::vector<hsize_t> array_axes(const Handle& type) {
  if (H5Tget_class(*type) != H5T_ARRAY) return {};
  std::vector<hsize_t> axes(std::max(H5Tget_array_ndims(*type), 0));
  H5Tget_array_dims2(*type, axes.data());
  return axes;
}

/// Reopens a chunked dataset with a cache for one band of chunks, so that reading it in blocks of
/// rows unpacks each chunk once.
Handle with_cache(Handle dataset, hid_t parent, const std::string& key) {
  const std::vector<hsize_t> axes = axes_of(Handle(H5Dget_space(*dataset)));
  std::vector<hsize_t> chunk(axes.size());
  const Handle layout(H5Dget_create_plist(*dataset));
  if (H5Pget_chunk(*layout, static_cast<int>(chunk.size()), chunk.data()) < 1) return dataset;
  double bytes = 1.0 * H5Tget_size(*Handle(H5Dget_type(*dataset))) * chunk[0];
  for (std::size_t i = 1; i < axes.size(); ++i) bytes *= 1.0 * axes[i] + chunk[i];
  const Handle access(H5Pcreate(H5P_DATASET_ACCESS));
  H5Pset_chunk_cache(*access, 12421, static_cast<std::size_t>(std::min(bytes, 0x1p29)), 1);
  dataset = Handle();
  return Handle(H5Dopen2(parent, key.c_str(), *access));
}

/// The name of a compression that the dataset uses and the library lacks, or nothing.
std::string missing_filter(hid_t dataset) {
  const Handle layout(H5Dget_create_plist(dataset));
  for (int i = 0; i < H5Pget_nfilters(*layout); ++i) {
    std::array<char, 32> label{};
    const H5Z_filter_t filter =
        H5Pget_filter2(*layout, i, nullptr, nullptr, nullptr, label.size(), label.data(), nullptr);
    if (H5Zfilter_avail(filter) <= 0) return fmt::format("{} {}", filter, to_utf8(label.data()));
  }
  return "";
}

}  // namespace

Node Node::root(const File& file, const std::string& path) {
  Node node;
  node.file_ = duplicate(file);
  node.file_path_ = path;
  node.object_ = Handle(H5Gopen2(*attach(file, false, path), "/", H5P_DEFAULT));
  if (*node.object_ < 0) {
    refuse("{} is an HDF5 file that is cut short or damaged; copy or save it again", file.name());
  }
  return node;
}

std::string Node::address() const { return to_message(FileAddress(*file_), file_path_, path_); }

Node Node::at_address(std::string_view address) {
  FileAddress file;
  std::string file_path;
  std::string path;
  from_message(address, file, file_path, path);
  if (!file_path.empty() && !file.is_at(file_path)) refuse("{} has been replaced", file_path);
  const Node top = root(*file.open(), file_path);
  return path.empty() ? top : top.at(path);
}

std::string Node::name() const { return file_->name() + (path_.empty() ? "" : ":" + path_); }

Handle Node::space() const {
  return Handle(H5Iget_type(*object_) == H5I_ATTR ? H5Aget_space(*object_)
                                                  : H5Dget_space(*object_));
}

Handle Node::item_type() const {
  Handle whole(H5Iget_type(*object_) == H5I_ATTR ? H5Aget_type(*object_) : H5Dget_type(*object_));
  if (field_.empty()) return whole;
  return Handle(H5Tget_member_type(*whole, H5Tget_member_index(*whole, field_.c_str())));
}

Handle Node::value_type() const {
  const Handle item = item_type();
  return H5Tget_class(*item) == H5T_ARRAY ? Handle(H5Tget_super(*item)) : item;
}

std::vector<std::string> Node::children() const {
  std::vector<std::string> keys;
  if (is_group()) {
    const auto add = [](hid_t, const char* key, const H5L_info_t*, void* list) -> herr_t {
      static_cast<std::vector<std::string>*>(list)->emplace_back(key);
      return 0;
    };
    H5Literate(*object_, H5_INDEX_NAME, H5_ITER_INC, nullptr, add, &keys);
  } else if (const Handle item = item_type();
             field_.empty() && H5Tget_class(*item) == H5T_COMPOUND) {
    for (int i = 0; i < H5Tget_nmembers(*item); ++i) {
      char* key = H5Tget_member_name(*item, i);
      keys.emplace_back(key != nullptr ? key : "");
      H5free_memory(key);
    }
  }
  return keys;
}

std::optional<Node> Node::child(const std::string& key) const {
  Node node = *this;
  node.path_ += (path_.empty() ? "" : "/") + key;
  if (!is_group()) {
    if (std::ranges::count(children(), key) == 0) return {};
    node.field_ = key;
    return node;
  }
  node.object_ = Handle(H5Oopen(*object_, key.c_str(), H5P_DEFAULT));
  if (H5Iget_type(*node.object_) == H5I_DATASET) {
    node.object_ = with_cache(Handle(node.object_.release()), *object_, key);
  }
  if (*node.object_ >= 0 && (node.is_group() || virtual_parts(*node.object_).missing.empty()))
    return node;
  if (const std::string why = obstacle(key); !why.empty()) refuse("{}", why);
  return {};
}

std::string Node::obstacle(const std::string& path) const {
  if (!is_group()) return "";
  std::string why = hdf5::obstacle(*object_, path);
  if (why.empty()) {
    const std::string missing =
        virtual_parts(*Handle(H5Dopen2(*object_, path.c_str(), H5P_DEFAULT))).missing;
    if (missing.empty()) return "";
    why = fmt::format(
        "takes its values from {}, which cannot be opened; put that file beside this one", missing);
  }
  return fmt::format("{}{}{} {}", name(), path_.empty() ? ':' : '/', to_utf8(path), why);
}

std::optional<Node> Node::find(std::string_view path) const {
  if (auto whole = child(std::string(path))) return whole;
  const std::size_t slash = path.rfind('/');
  if (slash == std::string_view::npos) return {};
  const auto records = child(std::string(path.substr(0, slash)));
  return records ? records->child(std::string(path.substr(slash + 1))) : std::nullopt;
}

Node Node::at(std::string_view path) const {
  auto node = find(path);
  if (!node) refuse("{} lacks \"{}\"; copy or save the file again", name(), path);
  return *node;
}

std::optional<Node> Node::attribute(const std::string& key) const {
  Node node = *this;
  node.path_ += "@" + key;
  node.object_ = Handle(H5Aopen(*object_, key.c_str(), H5P_DEFAULT));
  if (!field_.empty() || *node.object_ < 0) return {};
  return node;
}

std::vector<std::uint64_t> Node::shape() const {
  if (is_group()) return {};
  std::vector<std::uint64_t> axes;
  for (const hsize_t length : axes_of(space())) axes.push_back(length);
  for (const hsize_t length : array_axes(item_type())) axes.push_back(length);
  return axes;
}

std::uint64_t Node::size() const {
  if (is_group()) return 0;
  const Handle extent = space();
  const std::vector<hsize_t> axes = axes_of(extent);
  return axes.empty() ? H5Sget_simple_extent_type(*extent) == H5S_SCALAR : axes[0];
}

std::optional<Type> Node::type() const {
  if (is_group()) return {};
  const Handle value = value_type();
  const std::size_t width = H5Tget_size(*value);
  switch (H5Tget_class(*value)) {
    case H5T_STRING:
      return Type::text;
    case H5T_FLOAT:
      return width <= 4 ? Type::f32 : Type::f64;
    case H5T_ENUM:
    case H5T_INTEGER:
      if (width > 8) return {};
      return static_cast<Type>(static_cast<int>(Type::i8) + 2 * std::bit_width(width - 1) +
                               (H5Tget_sign(*value) == H5T_SGN_NONE));
    default:
      return {};
  }
}

std::map<std::int64_t, std::string> Node::enum_names() const {
  std::map<std::int64_t, std::string> names;
  const Handle value = value_type();
  if (is_group() || H5Tget_class(*value) != H5T_ENUM || !type()) return names;
  const Handle base(H5Tget_super(*value));
  for (int i = 0; i < H5Tget_nmembers(*value); ++i) {
    std::int64_t code = 0;
    H5Tget_member_value(*value, i, &code);
    H5Tconvert(*base, H5T_NATIVE_INT64, 1, &code, nullptr, H5P_DEFAULT);
    char* name = H5Tget_member_name(*value, i);
    names[code] = to_utf8(name != nullptr ? name : "");
    H5free_memory(name);
  }
  return names;
}

bool Node::is_boolean() const {
  const auto names = enum_names();
  if (names.empty()) {  // rhdf5 marks its integers.
    const auto mode =
        H5Iget_type(*object_) == H5I_DATASET ? attribute("storage.mode") : std::nullopt;
    return mode && type() != Type::text && mode->texts() == std::vector<std::string>{"logical"};
  }
  return std::ranges::all_of(names, [](const auto& named) {
    return named.second == "FALSE" || named.second == "TRUE" || named.second == "NA";
  });
}

double Node::missing_value() const {
  if (H5Iget_type(*object_) != H5I_DATASET) return NAN;
  for (const auto& [code, name] : enum_names()) {
    if (name == "NA" && is_boolean()) return static_cast<double>(code);
  }
  for (const char* key : {"_FillValue", "missing_value", "missing-value-placeholder"}) {
    const auto fill = attribute(key);
    if (fill && fill->type().value_or(Type::text) != Type::text && fill->size() == 1 &&
        fill->shape().size() < 2) {
      return fill->numbers<double>(0, 1)[0];
    }
  }
  // R's NA is the lowest integer.
  const bool is_signed = type() == Type::i8 || type() == Type::i32 || type() == Type::i64;
  if (!is_signed || !(is_boolean() || H5Aexists(*object_, "rhdf5-NA.OK") > 0)) return NAN;
  return -std::ldexp(1.0, static_cast<int>(8 * H5Tget_size(*value_type())) - 1);
}

std::uint64_t Node::chunk_length() const {
  std::array<hsize_t, H5S_MAX_RANK> chunk{1};
  H5Pget_chunk(*Handle(H5Dget_create_plist(*object_)), chunk.size(), chunk.data());
  return std::max<hsize_t>(chunk[0], 1);
}

bool Node::is_compressed() const {
  return H5Pget_nfilters(*Handle(H5Dget_create_plist(*object_))) > 0;
}

bool Node::has_gaps() const { return virtual_parts(*object_).has_gaps; }

void Node::require_list(std::uint64_t first, std::uint64_t count) const {
  const bool is_partial_attribute = H5Iget_type(*object_) == H5I_ATTR && count != size();
  if (!type() || shape().size() > 1 || !array_axes(item_type()).empty() || is_partial_attribute) {
    refuse("{} should be a list of numbers or text; copy or save the file again", name());
  }
  if (first > size() || count > size() - first) {
    refuse("{} has only {} items, fewer than the file promises; copy or save it again", name(),
           with_commas(size()));
  }
}

void Node::read_as(std::uint64_t first, std::uint64_t count, hid_t as, void* values) const {
  if (count == 0) return;
  const std::vector<hsize_t> inner = array_axes(item_type());
  Handle item(inner.empty() ? H5Tcopy(as) : H5Tarray_create2(as, inner.size(), inner.data()));
  if (!field_.empty()) {
    const Handle record(H5Tcreate(H5T_COMPOUND, H5Tget_size(*item)));
    H5Tinsert(*record, field_.c_str(), 0, *item);
    item = record;
  }
  if (H5Iget_type(*object_) == H5I_ATTR) {
    if (H5Aread(*object_, *item, values) >= 0) return;
  } else {
    const Handle stored = space();
    std::vector<hsize_t> lengths = axes_of(stored);
    if (!lengths.empty()) {
      std::vector<hsize_t> start(lengths.size());
      start[0] = first;
      lengths[0] = count;
      H5Sselect_hyperslab(*stored, H5S_SELECT_SET, start.data(), nullptr, lengths.data(), nullptr);
    }
    const Handle memory(
        H5Screate_simple(static_cast<int>(lengths.size()), lengths.data(), nullptr));
    if (H5Dread(*object_, *item, *memory, *stored, H5P_DEFAULT, values) >= 0) return;
    const std::string failure = last_failure();
    if (const std::string filter = missing_filter(*object_); !filter.empty()) {
      refuse(
          "{} is compressed by HDF5 filter {}, which is not installed; save it with gzip or zstd",
          name(), filter);
    }
    refuse("{} cannot be decoded ({}): the file is cut short or damaged; copy or save it again",
           name(), failure);
  }
  refuse("{} cannot be read: the file is cut short or damaged; copy or save it again", name());
}

void Node::read(std::uint64_t first, std::uint64_t count, Type as, void* values) const {
  read_as(first, count, native(as), values);
}

std::vector<std::string> Node::texts(std::uint64_t first, std::uint64_t count) const {
  require_list(first, count);
  std::vector<std::string> strings;
  const Handle stored = value_type();
  const double missing = missing_value();
  if (const auto names = enum_names(); !names.empty() || is_boolean()) {
    const bool is_logical = is_boolean();
    for (const std::int64_t code : numbers<std::int64_t>(first, count)) {
      const auto found = names.find(code);
      const bool is_true =
          names.empty() ? code != 0 : found != names.end() && found->second == "TRUE";
      const bool is_missing =
          static_cast<double>(code) == missing || (!names.empty() && found == names.end());
      strings.push_back(is_missing ? "" : !is_logical ? found->second : is_true ? "True" : "False");
    }
  } else if (type() != Type::text) {
    with_type(*type(), [&](auto zero) {
      for (const auto value : numbers<decltype(zero)>(first, count)) {
        strings.push_back(std::isnan(value) || static_cast<double>(value) == missing
                              ? ""
                              : fmt::format("{}", value));
      }
    });
  } else if (H5Tis_variable_str(*stored) > 0) {
    std::vector<char*> pointers(count);
    read_as(first, count, *stored, pointers.data());
    for (char* pointer : pointers) {
      strings.push_back(to_utf8(pointer != nullptr ? pointer : ""));
      H5free_memory(pointer);
    }
  } else {
    const std::size_t width = H5Tget_size(*stored);
    const bool is_space_padded = H5Tget_strpad(*stored) == H5T_STR_SPACEPAD;
    std::string padded(count * width, '\0');
    read_as(first, count, *stored, padded.data());
    for (std::size_t i = 0; i < count; ++i) {
      std::string_view text(&padded[i * width], strnlen(&padded[i * width], width));
      if (is_space_padded) text = text.substr(0, text.find_last_not_of(' ') + 1);
      strings.push_back(to_utf8(text));
    }
  }
  return strings;
}

std::vector<std::string> Node::texts() const {
  check_shape(name(), size(), 1);
  return texts(0, size());
}

}  // namespace bigmap::hdf5
