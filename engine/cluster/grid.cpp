#include "cluster/grid.hpp"

#include <cmath>
#include <limits>

namespace bigmap {
namespace {

double steps_to(const Grid& grid, std::span<const float> point, std::size_t axis) {
  return std::clamp((point[axis] - grid.origin[axis]) / grid.step[axis], 0.0,
                    static_cast<double>(grid.side - 1));
}

}  // namespace

Grid::Grid(Matrix<const double> axes) : dimensions(axes.columns), side(axes.rows) {
  for (std::size_t axis = 0; axis < dimensions; ++axis) {
    origin[axis] = axes(0, axis);
    step[axis] = (axes(side - 1, axis) - origin[axis]) / static_cast<double>(side - 1);
  }
}

std::size_t Grid::nearest_node(std::span<const float> point) const {
  Place nearest{};
  for (std::size_t axis = 0; axis < dimensions; ++axis) {
    nearest[axis] = static_cast<std::size_t>(std::lrint(steps_to(*this, point, axis)));
  }
  return node(nearest);
}

std::int32_t basin_at(const Grid& grid, std::span<const std::int32_t> cell_basins,
                      std::span<const float> point) {
  const std::size_t centre = grid.nearest_node(point);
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
        const double gap =
            (static_cast<double>(at[axis]) - steps_to(grid, point, axis)) * grid.step[axis];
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
