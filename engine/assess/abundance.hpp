// How many rows of each sample are in each cluster.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "run/run.hpp"

namespace bigmap {

struct Abundance {
  std::string annotation;            // What tells the samples apart.
  std::vector<std::string> samples;  // Those that have rows; the last is empty for rows in none.
  std::vector<std::size_t> sample_sizes, cluster_sizes;
  Array<std::int64_t> rows;  // Clusters by samples.
};

/// By --by, or else the batch, the source or the labels. For jobs with one worker.
Abundance count_abundance(Run& run);

}  // namespace bigmap
