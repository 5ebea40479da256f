// The record of a map's cost and size as it forms.
#pragma once

#include <span>
#include <vector>

#include "run/run.hpp"

namespace bigmap {

/// The cost and size of the map, a row an epoch. Every worker keeps its own copy.
class Trace {
 public:
  explicit Trace(Run& run);

  /// Adds the mean and deviation of the partials' costs and of the layers' sizes.
  void add(std::span<const double> costs, std::span<const double> sizes);
  void store();

 private:
  Run& run_;
  std::vector<double> values_;
};

}  // namespace bigmap
