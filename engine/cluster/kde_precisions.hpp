// Fits the width of each point's density kernel.
#pragma once

#include "run/run.hpp"

namespace bigmap {

/// Writes `kde_precisions`: the β that gives each point of the map the option `kde-perplexity`.
void fit_kde_precisions(Run& run);

}  // namespace bigmap
