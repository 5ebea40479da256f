// Writes the elements that an AnnData file is made of.
#pragma once

#include <cerrno>
#include <string>
#include <vector>

#include "formats/hdf5/hdf5_node.hpp"
#include "formats/sources/source.hpp"
#include "table/typed_column.hpp"

namespace bigmap::h5ad {

using hdf5::Handle;
using Axes = std::vector<hsize_t>;

/// Thrown for any call that fails; errno then has the cause.
struct WriteFailure {
  int code = errno;
};
hid_t checked(hid_t result);

void set_encoding(const Handle& object, const char* encoding, const char* version);

Handle add_dictionary(const Handle& parent, const std::string& key);
void add_scalar(const Handle& parent, const std::string& key, const std::string& text);
void add_scalar(const Handle& parent, const std::string& key, std::int64_t number);
void add_array(const Handle& parent, const std::string& key, Type type, const Axes& axes,
               const void* values);

/// A data frame, to which each of `columns` is then added.
Handle add_frame(const Handle& parent, const std::string& key, std::size_t rows,
                 const Columns& index, const std::vector<std::string>& columns);
void add_column(const Handle& frame, const std::string& key, std::size_t rows,
                const TypedColumn& column);

/// The parts of a matrix in compressed rows.
struct CompressedRows {
  std::size_t rows = 0;
  std::size_t columns = 0;
  Type type = Type::f32;
  const std::int64_t* starts = nullptr;
  const std::int32_t* indices = nullptr;
  const void* values = nullptr;
};
void add_sparse(const Handle& parent, const std::string& key, const CompressedRows& matrix);
/// A sparse source, by way of unnamed files in the folder `scratch`.
void add_sparse(const Handle& parent, const std::string& key, Source& matrix,
                const std::string& scratch);

}  // namespace bigmap::h5ad
