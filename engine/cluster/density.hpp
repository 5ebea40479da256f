// The adaptive kernel density of a map.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "cluster/grid.hpp"
#include "run/run.hpp"

namespace bigmap {

/// Whether the grid is the paper's, which spans every point, and not the robust one.
bool uses_paper_grid(const Options& options);

/// The Gaussian kernel of each point of a map that has `kde_precisions` and `grid`.
class DensityKernels {
 public:
  explicit DensityKernels(Run& run);

  const Grid& grid() const { return grid_; }
  /// The sum of these rows' kernels, laid out as `density`. Sums over classes add up to that.
  std::vector<double> sum(std::span<const std::int32_t> rows) const;

  /// Adds the kernels of the rows from `first` to `last`, at the nodes from `x_first` to `x_last`.
  void add(std::size_t first, std::size_t last, std::size_t x_first, std::size_t x_last,
           std::span<double> density) const;
  /// About how many nodes the kernel of a row covers.
  double footprint(std::size_t row) const;

 private:
  /// A kernel's factor on one axis, at consecutive nodes.
  struct Profile {
    std::size_t first = 0;
    std::vector<double> weights;
  };

  /// In steps of the grid.
  double deviation(std::size_t row, std::size_t axis) const;
  bool trace(std::size_t row, std::size_t axis, std::size_t first, std::size_t last,
             Profile& profile) const;

  Array<const float> points_;
  Array<const double> precisions_;
  Grid grid_;
  double least_deviation_;  // In steps.
  double reach_;            // In deviations.
  double rim_;              // The height of a kernel there.
};

}  // namespace bigmap
