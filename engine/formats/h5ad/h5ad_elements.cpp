#include "formats/h5ad/h5ad_elements.hpp"

#include <algorithm>
#include <limits>

#include "formats/streams/spool.hpp"

namespace bigmap::h5ad {
namespace {

Handle space_of(const Axes& axes) {
  return Handle(checked(H5Screate_simple(static_cast<int>(axes.size()), axes.data(), nullptr)));
}

Handle text_type() {
  Handle type(H5Tcopy(H5T_C_S1));
  H5Tset_size(*type, H5T_VARIABLE);
  H5Tset_cset(*type, H5T_CSET_UTF8);
  return type;
}

/// What h5py reads as a NumPy bool.
Handle boolean_type() {
  Handle type(H5Tenum_create(H5T_NATIVE_INT8));
  for (const std::int8_t value : {0, 1}) H5Tenum_insert(*type, value ? "TRUE" : "FALSE", &value);
  return type;
}

std::vector<const char*> pointers_to(const std::vector<std::string>& texts) {
  std::vector<const char*> pointers;
  for (const std::string& text : texts) pointers.push_back(text.c_str());
  return pointers;
}

void set_attribute(const Handle& object, const char* key, hid_t type, const Axes& axes,
                   const void* values) {
  const Handle attribute(
      checked(H5Acreate2(*object, key, type, *space_of(axes), H5P_DEFAULT, H5P_DEFAULT)));
  if (values != nullptr) checked(H5Awrite(*attribute, type, values));
}

void set_text(const Handle& object, const char* key, const char* text) {
  set_attribute(object, key, *text_type(), {}, static_cast<const void*>(&text));
}

Handle add_group(const Handle& parent, const std::string& key, const char* encoding,
                 const char* version) {
  Handle group(checked(H5Gcreate2(*parent, key.c_str(), H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT)));
  set_encoding(group, encoding, version);
  return group;
}

Handle add_dataset(const Handle& parent, const std::string& key, hid_t type, const Axes& axes) {
  Handle dataset(checked(H5Dcreate2(*parent, key.c_str(), type, *space_of(axes), H5P_DEFAULT,
                                    H5P_DEFAULT, H5P_DEFAULT)));
  if (H5Tget_class(type) == H5T_STRING) {
    set_encoding(dataset, axes.empty() ? "string" : "string-array", "0.2.0");
  } else {
    set_encoding(dataset, axes.empty() ? "numeric-scalar" : "array", "0.2.0");
  }
  return dataset;
}

/// `type` is that of `values`, which the library converts to the dataset's.
void write_whole(const Handle& dataset, hid_t type, const void* values) {
  if (values != nullptr) checked(H5Dwrite(*dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, values));
}

void write_part(const Handle& list, hid_t type, hsize_t first, hsize_t count, const void* values) {
  const Handle stored(checked(H5Dget_space(*list)));
  checked(H5Sselect_hyperslab(*stored, H5S_SELECT_SET, &first, nullptr, &count, nullptr));
  checked(H5Dwrite(*list, type, *space_of({count}), *stored, H5P_DEFAULT, values));
}

void add_cells(const Handle& parent, const std::string& key, hsize_t count, const Columns& cells,
               bool are_boolean) {
  const bool is_text = cells.type == Type::text;
  const Handle type = is_text       ? text_type()
                      : are_boolean ? boolean_type()
                                    : Handle(H5Tcopy(hdf5::native(cells.type)));
  const Handle list = add_dataset(parent, key, *type, {count});
  for (hsize_t first = 0, size = 0; first < count; first += size) {
    size = std::min<hsize_t>(count - first, 1 << 16);
    std::vector<std::string> texts;
    std::string numbers;
    for (hsize_t i = first; i < first + size; ++i) {
      (is_text ? texts.emplace_back() : numbers) += cells.read(i);
    }
    const std::vector<const char*> pointers = pointers_to(texts);
    write_part(list, *type, first, size,
               is_text ? static_cast<const void*>(pointers.data()) : numbers.data());
  }
}

struct SparseParts {
  Handle values, indices, starts;
};

/// SciPy's routines demand one type for the indices and the starts.
SparseParts add_sparse_parts(const Handle& parent, const std::string& key, const Axes& shape,
                             Type type, hsize_t entries) {
  const Handle group = add_group(parent, key, "csr_matrix", "0.1.0");
  set_attribute(group, "shape", H5T_NATIVE_INT64, {2}, shape.data());
  const bool is_short = entries <= hsize_t{std::numeric_limits<std::int32_t>::max()};
  const hid_t index = hdf5::native(is_short ? Type::i32 : Type::i64);
  return {add_dataset(group, "data", hdf5::native(type), {entries}),
          add_dataset(group, "indices", index, {entries}),
          add_dataset(group, "indptr", index, {shape[0] + 1})};
}

void write_spool(const Handle& list, Type type, const Spool& spool) {
  hsize_t done = 0;
  spool.for_each_piece<char>([&](std::span<const char> piece) {
    write_part(list, hdf5::native(type), done, piece.size() / size_of(type), piece.data());
    done += piece.size() / size_of(type);
  });
}

}  // namespace

hid_t checked(hid_t result) {
  if (result < 0) throw WriteFailure{};
  return result;
}

void set_encoding(const Handle& object, const char* encoding, const char* version) {
  set_text(object, "encoding-type", encoding);
  set_text(object, "encoding-version", version);
}

Handle add_dictionary(const Handle& parent, const std::string& key) {
  return add_group(parent, key, "dict", "0.1.0");
}

void add_scalar(const Handle& parent, const std::string& key, const std::string& text) {
  const Handle type = text_type();
  const char* letters = text.c_str();
  write_whole(add_dataset(parent, key, *type, {}), *type, static_cast<const void*>(&letters));
}

void add_scalar(const Handle& parent, const std::string& key, std::int64_t number) {
  add_array(parent, key, Type::i64, {}, &number);
}

void add_array(const Handle& parent, const std::string& key, Type type, const Axes& axes,
               const void* values) {
  write_whole(add_dataset(parent, key, hdf5::native(type), axes), hdf5::native(type), values);
}

Handle add_frame(const Handle& parent, const std::string& key, std::size_t rows,
                 const Columns& index, const std::vector<std::string>& columns) {
  Handle frame = add_group(parent, key, "dataframe", "0.2.0");
  set_text(frame, "_index", "_index");
  set_attribute(frame, "column-order", *text_type(), {columns.size()},
                static_cast<const void*>(pointers_to(columns).data()));
  add_cells(frame, "_index", rows, index, false);
  return frame;
}

void add_column(const Handle& frame, const std::string& key, std::size_t rows,
                const TypedColumn& typed) {
  if (typed.is_categorical) {
    const Handle group = add_group(frame, key, "categorical", "0.2.0");
    const std::int8_t ordered = typed.is_ordered ? 1 : 0;
    set_attribute(group, "ordered", *boolean_type(), {}, &ordered);
    add_array(group, "codes", Type::i32, {rows}, typed.codes.data());
    add_cells(group, "categories", typed.categories, typed.cells, typed.is_boolean);
  } else if (typed.is_missing) {
    const char* encoding = typed.cells.type == Type::text ? "nullable-string-array"
                           : typed.is_boolean             ? "nullable-boolean"
                                                          : "nullable-integer";
    const Handle group = add_group(frame, key, encoding, "0.1.0");
    add_cells(group, "values", rows, typed.cells, typed.is_boolean);
    add_cells(group, "mask", rows, column("", typed.is_missing), true);
  } else {
    add_cells(frame, key, rows, typed.cells, typed.is_boolean);
  }
}

void add_sparse(const Handle& parent, const std::string& key, const CompressedRows& matrix) {
  const SparseParts parts = add_sparse_parts(parent, key, {matrix.rows, matrix.columns},
                                             matrix.type, matrix.starts[matrix.rows]);
  write_whole(parts.values, hdf5::native(matrix.type), matrix.values);
  write_whole(parts.indices, H5T_NATIVE_INT32, matrix.indices);
  write_whole(parts.starts, H5T_NATIVE_INT64, matrix.starts);
}

void add_sparse(const Handle& parent, const std::string& key, Source& matrix,
                const std::string& scratch) {
  Spool values(scratch), indices(scratch), starts(scratch);
  std::int64_t entries = 0;
  hsize_t rows = 0;
  starts.append_values(std::span(&entries, 1));
  for (Block block; matrix.read(block); rows += block.rows) {
    values.append(block.values);
    indices.append_values(std::span(block.indices));
    for (std::int64_t& start : block.starts) start += entries;
    starts.append_values(std::span(block.starts).subspan(1));
    entries = block.starts.back();
  }
  const SparseParts parts =
      add_sparse_parts(parent, key, {rows, matrix.columns}, matrix.type, entries);
  write_spool(parts.values, matrix.type, values);
  write_spool(parts.indices, Type::i32, indices);
  write_spool(parts.starts, Type::i64, starts);
}

}  // namespace bigmap::h5ad
