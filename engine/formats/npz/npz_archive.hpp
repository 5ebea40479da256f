// The arrays in a .npz file, and SciPy's sparse matrices that are made of several.
#pragma once

#include <map>
#include <memory>
#include <string>

#include "formats/formats.hpp"
#include "formats/npz/zip.hpp"

namespace bigmap {

struct Npz {
  std::shared_ptr<const File> file;
  std::string scratch;
  std::map<std::string, ZipMember> arrays;

  /// The array as if it were a .npy file.
  Input input(const std::string& array) const;
};

/// Null unless the arrays are the parts of a sparse matrix.
std::unique_ptr<Source> read_scipy_sparse(const Npz& npz);

}  // namespace bigmap
