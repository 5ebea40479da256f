// Safe access to the groups, datasets and attributes of an HDF5 file.
#pragma once

#include <hdf5.h>

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "numeric/type.hpp"
#include "system/file.hpp"

namespace bigmap::hdf5 {

/// A counted reference to any of the library's objects, or to none after a call that failed.
class Handle {
 public:
  Handle() = default;
  explicit Handle(hid_t id) : id_(id) {}
  Handle(const Handle& other) : id_(other.id_) {
    if (id_ >= 0) H5Iinc_ref(id_);
  }
  Handle& operator=(Handle other) {
    std::swap(id_, other.id_);
    return *this;
  }
  ~Handle() {
    if (id_ >= 0) H5Idec_ref(id_);
  }

  hid_t operator*() const { return id_; }
  hid_t release() { return std::exchange(id_, H5I_INVALID_HID); }

 private:
  hid_t id_ = H5I_INVALID_HID;
};

/// Opens `file`, which need not have a name, to read it or to write it afresh. Given its `path`,
/// the library finds the files beside it that it refers to.
Handle attach(const File& file, bool create, const std::string& path = "");
hid_t native(Type type);

/// A group, a dataset, an attribute, or one field of a dataset of records.
class Node {
 public:
  static Node root(const File& file, const std::string& path = "");
  /// A message from which another process of this host can open a group or a dataset.
  std::string address() const;
  static Node at_address(std::string_view address);

  /// From the root, with no leading slash.
  const std::string& path() const { return path_; }
  /// FILE:PATH, for messages.
  std::string name() const;

  hid_t id() const { return *object_; }
  bool is_group() const { return H5Iget_type(*object_) == H5I_GROUP; }
  /// A group's members, or the fields of records.
  std::vector<std::string> children() const;
  /// Nothing if there is no such name; refuses one that cannot be read, with its `obstacle`.
  std::optional<Node> find(std::string_view path) const;
  /// A message that says why a name leads to nothing that can be read; else empty.
  std::string obstacle(const std::string& path) const;
  Node at(std::string_view path) const;
  std::optional<Node> attribute(const std::string& key) const;

  /// Empty for a group or a scalar.
  std::vector<std::uint64_t> shape() const;
  /// The length of the first axis.
  std::uint64_t size() const;
  /// The type that holds its values, if they are numbers or text.
  std::optional<Type> type() const;
  bool is_boolean() const;
  /// The names of an enum by their values; else none.
  std::map<std::int64_t, std::string> enum_names() const;
  /// The number that its type or its attributes say stands for a missing value; else NaN.
  double missing_value() const;
  /// The items of the first axis in each chunk; 1 if it has none.
  std::uint64_t chunk_length() const;
  bool is_compressed() const;
  /// Whether it is a virtual dataset, some of whose values have no source.
  bool has_gaps() const;

  /// `count` items of the first axis from `first` on, with all their other axes.
  void read(std::uint64_t first, std::uint64_t count, Type as, void* values) const;
  /// These are for one axis or none. Numbers can be read as text.
  template <class T>
  std::vector<T> numbers(std::uint64_t first, std::uint64_t count) const {
    require_list(first, count);
    std::vector<T> values(count);
    read(first, count, type_of<T>(), values.data());
    return values;
  }
  std::vector<std::string> texts(std::uint64_t first, std::uint64_t count) const;
  std::vector<std::string> texts() const;

 private:
  std::optional<Node> child(const std::string& key) const;
  Handle space() const;
  /// The type of an item, and that of its values if it is an array.
  Handle item_type() const;
  Handle value_type() const;
  void require_list(std::uint64_t first, std::uint64_t count) const;
  void read_as(std::uint64_t first, std::uint64_t count, hid_t as, void* values) const;

  Handle object_;
  std::shared_ptr<const File> file_;
  std::string file_path_;
  std::string path_;
  std::string field_;
};

}  // namespace bigmap::hdf5
