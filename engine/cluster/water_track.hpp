// Finds the basins of a density on a grid.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "cluster/grid.hpp"

namespace bigmap {

// Visiting nodes by falling density gives each the label of its highest neighbour, so the water
// track needs no sort: every node points uphill, and the paths end at the peaks.

constexpr std::int32_t dry = -1;    // A node without density.
constexpr std::int32_t level = -2;  // A node without a higher neighbour.

/// The highest neighbour that is higher than `node`, or `dry`, or `level`.
std::int32_t uphill_from(const Grid& grid, std::span<const double> density, std::size_t node);

/// Points each level node across its plateau, to the nearest way up or else to one node of it,
/// which points to itself. Returns those peaks, highest first.
std::vector<std::int32_t> drain_plateaus(const Grid& grid, std::span<const double> density,
                                         std::span<std::int32_t> uphill);

/// Labels every node with the rank of the peak that it leads to, or -1.
void label_nodes(std::span<const std::int32_t> uphill, std::span<const std::int32_t> peaks,
                 std::span<std::int32_t> labels);

}  // namespace bigmap
