// The defaults and limits of clustering.
#pragma once

#include "run/run.hpp"

namespace bigmap {

/// A stage, which the job `cluster` also calls on the options that it was given.
void settle_clustering(Run& run);

/// Settles the perplexity of the density for the rule of merging.
void settle_kernels(Run& run);

}  // namespace bigmap
