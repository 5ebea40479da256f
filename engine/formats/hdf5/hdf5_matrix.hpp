// Dense and sparse matrices in HDF5.
#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "formats/hdf5/hdf5_node.hpp"
#include "formats/sources/source.hpp"

namespace bigmap::hdf5 {

struct Rows {
  std::unique_ptr<Source> source;
  std::uint64_t count = 0;
};

/// A group of `data`, `indices` and `indptr`, as the rows that `indptr` divides it into.
Rows read_compressed(const Node& group, std::uint64_t rows, std::uint64_t columns);

/// A dense or sparse matrix, or a data frame. Refuses anything else, listing the file's matrices.
Rows read_matrix(const Node& root, const std::string& path, const std::string& scratch);

struct Contents {
  std::vector<std::string> matrices;   // Paths.
  std::vector<std::string> tables;     // Those of datasets of records.
  std::vector<std::string> obstacles;  // A message for each thing that cannot be opened.
};
Contents find_contents(const Node& root);

// Each of these gives null for a file that does not have its layout. `path` may be empty.

std::unique_ptr<Source> read_h5ad(const Node& root, const std::string& path,
                                  const std::string& scratch);
std::unique_ptr<Source> read_cell_ranger(const Node& root, const std::string& path);

}  // namespace bigmap::hdf5
