#include "cluster/grid.hpp"

#include <cmath>
#include <limits>

namespace bigmap {

Grid::Grid(Matrix<const double> axes) : dimensions(axes.columns), side(axes.rows) {
  for (std::size_t axis = 0; axis < dimensions; ++axis) {
    origin[axis] = axes(0, axis);
    step[axis] = (axes(side - 1, axis) - origin[axis]) / static_cast<double>(side - 1);
  }
}

std::int32_t basin_at(const Grid& grid, std::span<const std::int32_t> cell_basins,
                      std::span<const float> point) {
  std::array<double, 3> steps{};
  Grid::Place nearest{};
  for (std::size_t axis = 0; axis < grid.dimensions; ++axis) {
    steps[axis] = std::clamp((point[axis] - grid.origin[axis]) / grid.step[axis], 0.0,
                             static_cast<double>(grid.side - 1));
    nearest[axis] = static_cast<std::size_t>(std::lrint(steps[axis]));
  }
  const std::size_t centre = grid.node(nearest);
  std::int32_t basin = cell_basins[centre];
  if (basin >= 0) return basin;

  const double finest = *std::min_element(grid.step.begin(), grid.step.begin() + grid.dimensions);
  double least = std::numeric_limits<double>::infinity();
  for (std::size_t radius = 1; radius < 2 * grid.side; radius *= 2) {
    grid.around(centre, radius, [&](std::size_t node) {
      if (cell_basins[node] < 0) return;
      const Grid::Place at = grid.place(node);
      double squared = 0;
      for (std::size_t axis = 0; axis < grid.dimensions; ++axis) {
        const double gap = (static_cast<double>(at[axis]) - steps[axis]) * grid.step[axis];
        squared += gap * gap;
      }
      if (squared >= least) return;
      least = squared;
      basin = cell_basins[node];
    });
    if (std::sqrt(least) <= static_cast<double>(radius) * finest) break;
  }
  return basin;
}

}  // namespace bigmap
