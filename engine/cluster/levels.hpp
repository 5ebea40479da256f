// Chooses the cuts of the merge tree that the data supports best.
#pragma once

#include "run/run.hpp"

namespace bigmap {

/// Stores the table `levels`, with the default cut, at `usual` clusters, among its rows.
void store_levels(Run& run, Matrix<const double> merges, std::size_t usual);

}  // namespace bigmap
