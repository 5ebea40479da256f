#include <algorithm>
#include <cerrno>

#include "formats/hdf5/hdf5_node.hpp"
#include "schema/cluster_keys.hpp"
#include "schema/input_keys.hpp"
#include "schema/map_keys.hpp"
#include "system/path.hpp"
#include "table/sheet.hpp"
#include "table/table.hpp"

namespace bigmap {
namespace {

using hdf5::Handle;
using Axes = std::vector<hsize_t>;
using Names = std::vector<std::string>;

/// Thrown for any call that fails; errno then has the cause.
struct WriteFailure {
  int code = errno;
};

hid_t checked(hid_t result) {
  if (result < 0) throw WriteFailure{};
  return result;
}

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

std::vector<const char*> pointers_to(const Names& texts) {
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

void set_encoding(const Handle& object, const char* encoding, const char* version) {
  set_text(object, "encoding-type", encoding);
  set_text(object, "encoding-version", version);
}

Handle add_group(const Handle& parent, const std::string& key, const char* encoding,
                 const char* version) {
  Handle group(checked(H5Gcreate2(*parent, key.c_str(), H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT)));
  set_encoding(group, encoding, version);
  return group;
}

/// With null `values` it is left to be written.
Handle add_array(const Handle& parent, const std::string& key, hid_t type, const Axes& axes,
                 const void* values) {
  Handle array(checked(H5Dcreate2(*parent, key.c_str(), type, *space_of(axes), H5P_DEFAULT,
                                  H5P_DEFAULT, H5P_DEFAULT)));
  set_encoding(array, H5Tget_class(type) == H5T_STRING ? "string-array" : "array", "0.2.0");
  if (values != nullptr) checked(H5Dwrite(*array, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, values));
  return array;
}

void add_texts(const Handle& parent, const std::string& key, hsize_t count,
               const std::function<std::string(std::size_t)>& text) {
  const Handle type = text_type();
  const Handle array = add_array(parent, key, *type, {count}, nullptr);
  const Handle stored = space_of({count});
  for (hsize_t first = 0, size = 0; first < count; first += size) {
    size = std::min<hsize_t>(count - first, 1 << 16);
    Names block;
    for (hsize_t i = first; i < first + size; ++i) block.push_back(text(i));
    checked(H5Sselect_hyperslab(*stored, H5S_SELECT_SET, &first, nullptr, &size, nullptr));
    checked(H5Dwrite(*array, *type, *space_of({size}), *stored, H5P_DEFAULT,
                     static_cast<const void*>(pointers_to(block).data())));
  }
}

void add_texts(const Handle& parent, const std::string& key, const Names& texts) {
  add_texts(parent, key, texts.size(), [&](std::size_t i) { return texts[i]; });
}

void add_section(const Handle& parent, const std::string& key, Run& run, const SectionKey& stored,
                 bool is_matrix) {
  const Section& section = run.catalogue().section(stored);
  const Axes axes = is_matrix ? Axes{section.rows, section.columns} : Axes{section.rows};
  add_array(parent, key, hdf5::native(section.type), axes, run.open_bytes(stored).get());
}

void add_categorical(const Handle& frame, const std::string& key,
                     std::span<const std::int32_t> codes, const Names& levels) {
  const Handle group = add_group(frame, key, "categorical", "0.2.0");
  const std::int8_t ordered = 0;
  set_attribute(group, "ordered", *boolean_type(), {}, &ordered);
  add_array(group, "codes", H5T_NATIVE_INT32, {codes.size()}, codes.data());
  add_texts(group, "categories", levels);
}

void describe_frame(const Handle& frame, const Names& columns) {
  set_text(frame, "_index", "_index");
  set_attribute(frame, "column-order", *text_type(), {columns.size()},
                static_cast<const void*>(pointers_to(columns).data()));
}

void add_values(const Handle& file, Run& run, const Table& table) {
  if (!table.is_sparse()) return add_section(file, "X", run, section::data, true);
  const Handle matrix = add_group(file, "X", "csr_matrix", "0.1.0");
  const Axes shape = {table.rows(), table.columns()};
  set_attribute(matrix, "shape", H5T_NATIVE_INT64, {2}, shape.data());
  add_section(matrix, "data", run, section::data_values, false);
  add_section(matrix, "indices", run, section::data_indices, false);
  add_section(matrix, "indptr", run, section::data_starts, false);
}

/// pandas demands this of categories, and an annotation with very many need not have it.
bool are_distinct(const Names& levels) {
  return std::set<std::string_view>(levels.begin(), levels.end()).size() == levels.size();
}

void add_obs(const Handle& file, Run& run, const Table& table) {
  const Handle obs = add_group(file, "obs", "dataframe", "0.2.0");
  add_texts(obs, "_index", table.rows(), [ids = Ids(run)](std::size_t row) { return ids[row]; });
  Names columns = {"cluster", "basin"};
  for (const std::string& key : columns) {
    const auto codes = run.open(key == "cluster" ? section::clusters : section::basins);
    Names levels;
    const std::int32_t last = std::ranges::max(codes.all());
    for (std::int32_t code = 0; code <= last; ++code) levels.push_back(std::to_string(code));
    add_categorical(obs, key, codes.all(), levels);
  }
  std::set<std::string> taken = {"cluster", "basin", "_index", "", "."};
  for (Annotation& annotation : open_annotations(run)) {
    std::ranges::replace(annotation.name, '/', '_');  // HDF5 would take it for a path.
    const std::string& key = columns.emplace_back(claim_name(annotation.name, taken));
    if (annotation.is_numeric()) {
      add_array(obs, key, H5T_NATIVE_DOUBLE, {table.rows()}, annotation.numbers.data);
    } else if (are_distinct(annotation.levels)) {
      add_categorical(obs, key, annotation.codes.all(), annotation.levels);
    } else {
      add_texts(obs, key, table.rows(), [&](std::size_t row) { return annotation.text(row); });
    }
  }
  describe_frame(obs, columns);
}

void add_var(const Handle& file, Run& run, const Table& table) {
  const Handle var = add_group(file, "var", "dataframe", "0.2.0");
  add_texts(var, "_index", table.names());
  Names columns;
  if (run.has(section::column_aliases)) {
    add_texts(var, columns.emplace_back("alias"), run.open_text(section::column_aliases));
  }
  if (run.has(section::mapped_columns)) {
    std::vector<std::int8_t> is_mapped(table.columns());
    const auto mapped = run.open(section::mapped_columns);
    for (const std::int32_t column : mapped.all()) is_mapped.at(column) = 1;
    add_array(var, columns.emplace_back("mapped"), *boolean_type(), {table.columns()},
              is_mapped.data());
  }
  describe_frame(var, columns);
}

}  // namespace

void write_h5ad(Run& run, const std::string& path) {
  const Table table(run);
  File target = File::beside(path);
  try {
    errno = 0;
    Handle file = hdf5::attach(target, true);
    set_encoding(file, "anndata", "0.1.0");
    add_values(file, run, table);
    add_obs(file, run, table);
    add_var(file, run, table);
    add_section(add_group(file, "obsm", "dict", "0.1.0"), "X_bigmap", run, section::embedding,
                true);
    for (const char* key : {"layers", "obsp", "uns", "varm", "varp"}) {
      add_group(file, key, "dict", "0.1.0");
    }
    checked(H5Fflush(*file, H5F_SCOPE_LOCAL));
    checked(H5Fclose(file.release()));
  } catch (const WriteFailure& failure) {
    fail_system(failure.code != 0 ? failure.code : EIO, "write " + short_path(path));
  }
  target.publish(path, true);
}

}  // namespace bigmap
