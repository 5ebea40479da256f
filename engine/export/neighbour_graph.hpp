// The stored neighbours with their distances and weights, for tools that work on graphs.
#pragma once

#include <optional>

#include "formats/h5ad/write_h5ad.hpp"
#include "run/run.hpp"
#include "table/sheet.hpp"

namespace bigmap {

// These have the shape of the section `neighbours`.

/// In the units of `prepared`.
Sheet neighbour_distances(Run& run, const SectionKey& neighbours);
/// UMAP's strengths of membership, which Scanpy's connectivities are made of.
Sheet neighbour_weights(Run& run, const SectionKey& neighbours);

/// Nothing for a map that has no neighbours.
std::optional<NeighbourGraph> neighbour_graph(Run& run);

}  // namespace bigmap
