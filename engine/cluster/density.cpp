#include "cluster/density.hpp"

#include <cmath>
#include <numbers>

#include "cluster/grid_bounds.hpp"
#include "cluster/kde_precisions.hpp"
#include "run/run.hpp"
#include "schema/cluster_keys.hpp"
#include "schema/map_keys.hpp"

namespace bigmap {
namespace {

constexpr Fact<std::size_t> partial_kernels(partial, "kernels");

void add_scaled(double factor, const std::vector<double>& weights, double* __restrict line) {
  const double* __restrict from = weights.data();
  const std::size_t count = weights.size();
  std::size_t i = 0;
  // In pairs, which the compiler turns into vectors.
  for (; i + 2 <= count; i += 2) {
    line[i] += factor * from[i];
    line[i + 1] += factor * from[i + 1];
  }
  if (i < count) line[i] += factor * from[i];
}

std::size_t rows_in_an_epoch(const DensityKernels& kernels, std::size_t rows) {
  constexpr double nodes_in_an_epoch = 1e8;
  constexpr double overhead = 300;  // Of a row, in nodes.
  const std::size_t samples = std::min<std::size_t>(rows, 1000);
  double nodes = 0;
  for (std::size_t i = 0; i < samples; ++i) {
    nodes += overhead + kernels.footprint(i * rows / samples);
  }
  return 1 + static_cast<std::size_t>(nodes_in_an_epoch * static_cast<double>(samples) / nodes);
}

}  // namespace

bool uses_paper_grid(const Options& options) {
  return options.choice(option::method) == Method::ptsne || options.is_given(option::grid) ||
         options.is_given(option::grid_margin);
}

DensityKernels::DensityKernels(Run& run)
    : points_(run.open(section::embedding)),
      precisions_(run.open(section::kde_precisions)),
      grid_(run.open(section::grid)) {
  const bool paper = uses_paper_grid(run.options());
  // The paper has no floor. An eighth of a step only stops a kernel from vanishing between nodes.
  least_deviation_ = paper ? 0.125 : 1;
  reach_ = paper && grid_.dimensions == 2 ? 8 : 4.5;
  rim_ = std::exp(-reach_ * reach_ / 2);
}

double DensityKernels::deviation(std::size_t row, std::size_t axis) const {
  return std::max(least_deviation_, 1 / (std::sqrt(2 * precisions_(row)) * grid_.step[axis]));
}

double DensityKernels::footprint(std::size_t row) const {
  double nodes = 1;
  for (std::size_t axis = 0; axis < grid_.dimensions; ++axis) {
    nodes *= std::min(2 * reach_ * deviation(row, axis), static_cast<double>(grid_.side));
  }
  return nodes;
}

bool DensityKernels::trace(std::size_t row, std::size_t axis, std::size_t first, std::size_t last,
                           Profile& profile) const {
  const double centre = (points_(row, axis) - grid_.origin[axis]) / grid_.step[axis];
  const double sigma = deviation(row, axis);
  const double low = std::max(centre - reach_ * sigma, static_cast<double>(first));
  const double high = std::min(centre + reach_ * sigma, static_cast<double>(last - 1));
  if (low > high) return false;
  profile.first = static_cast<std::size_t>(std::ceil(low));
  profile.weights.resize(static_cast<std::size_t>(high) + 1 - profile.first);

  // The ratio of one height to the next changes by a constant factor.
  const double offset = static_cast<double>(profile.first) - centre;
  const double beta = 1 / (2 * sigma * sigma);
  const double scale = std::sqrt(beta / std::numbers::pi);
  const double decay = std::exp(-2 * beta);
  double height = std::exp(-beta * offset * offset);
  double ratio = std::exp(-beta * (2 * offset + 1));
  for (double& weight : profile.weights) {
    // Lowered to meet 0 at the rim, where a cliff could make a false peak.
    weight = scale * std::max(0.0, height - rim_);
    height *= ratio;
    ratio *= decay;
  }
  return true;
}

void DensityKernels::add(std::size_t first, std::size_t last, std::size_t x_first,
                         std::size_t x_last, std::span<double> density) const {
  const bool solid = grid_.dimensions == 3;
  const double share = 1 / static_cast<double>(points_.rows);
  const double low = grid_.coordinate(0, x_first);
  const double high = grid_.coordinate(0, x_last - 1);
  const double least_reach = reach_ * least_deviation_ * grid_.step[0];
  Profile x;
  Profile y;
  Profile z;
  for (std::size_t row = first; row < last; ++row) {
    // Most kernels miss these nodes, which is known without a root or a division.
    const double gap = std::max(low - points_(row, 0), points_(row, 0) - high);
    if (gap > least_reach && 2 * precisions_(row) * gap * gap > reach_ * reach_) continue;
    if (!trace(row, 0, x_first, x_last, x) || !trace(row, 1, 0, grid_.side, y)) continue;
    if (solid && !trace(row, 2, 0, grid_.side, z)) continue;
    for (std::size_t i = 0; i < x.weights.size(); ++i) {
      const double factor = share * x.weights[i];
      if (!solid) {
        add_scaled(factor, y.weights, density.data() + grid_.node({x.first + i, y.first, 0}));
        continue;
      }
      for (std::size_t j = 0; j < y.weights.size(); ++j) {
        add_scaled(factor * y.weights[j], z.weights,
                   density.data() + grid_.node({x.first + i, y.first + j, z.first}));
      }
    }
  }
}

std::vector<double> DensityKernels::sum(std::span<const std::int32_t> rows) const {
  std::vector<double> density(grid_.nodes());
  for (const std::size_t row : rows) add(row, row + 1, 0, grid_.side, density);
  return density;
}

void estimate_density(Run& run) {
  fit_kde_precisions(run);
  bound_grid(run);

  const DensityKernels kernels(run);
  const Grid& grid = kernels.grid();
  const std::size_t rows = run.catalogue().section(section::embedding).rows;
  const std::size_t batch = rows_in_an_epoch(kernels, rows);
  // A task owns a band of nodes and adds to them in row order, so no partial sums are needed.
  const std::size_t band = std::max<std::size_t>(grid.dimensions == 2 ? 32 : 8, grid.side / 16);
  const auto density = run.keep(section::density, grid.side, grid.slab());
  run.part(0.6, 1);
  run.epochs(partial_kernels, ceil_div(rows, batch), [&](std::size_t epoch) {
    run.blocks(grid.side, band, {density}, [&](std::size_t first, std::size_t last) {
      kernels.add(epoch * batch, std::min(rows, (epoch + 1) * batch), first, last, density.all());
    });
  });
}

}  // namespace bigmap
