// A whole map as an AnnData file.
#pragma once

#include <memory>
#include <optional>
#include <string>

#include "formats/sources/source.hpp"
#include "run/run.hpp"

namespace bigmap {

/// The rows' neighbours in Scanpy's terms: two square sparse matrices.
struct NeighbourGraph {
  std::size_t neighbours = 0;  // Of each row, which is not one of its own.
  std::string metric;
  std::unique_ptr<Source> distances;
  std::unique_ptr<Source> connectivities;
};

void write_h5ad(Run& run, const std::string& path, const std::optional<NeighbourGraph>& graph);

}  // namespace bigmap
