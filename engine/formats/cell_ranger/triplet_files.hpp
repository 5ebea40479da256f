// Finds the files that name a Matrix Market file's cells and genes, and the samples in a folder.
#pragma once

#include <string>
#include <vector>

namespace bigmap {

/// Paths; a companion that was not found is empty.
struct Triplet {
  std::string matrix;
  std::string cells;
  std::string genes;
  bool is_own = false;  // The list of cells is named for this matrix, not only lying beside it.
};

/// A companion says barcodes, cells, features or genes in its name, and nothing else that the
/// matrix's name does not say. Of several, the one that says most is taken.
Triplet triplet_of(const std::string& matrix);

/// The samples in a folder or under it, or those that FOLDER/PREFIX or FOLDER:PREFIX names. Raw
/// matrices are left out where there are filtered ones, with a warning.
std::vector<Triplet> find_triplets(const std::string& path, std::vector<std::string>& warnings);

}  // namespace bigmap
