#include "cluster/grid_bounds.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "cluster/density.hpp"
#include "numeric/order_statistic.hpp"
#include "numeric/random.hpp"
#include "schema/cluster_keys.hpp"
#include "schema/map_keys.hpp"

namespace bigmap {
namespace {

struct Interval {
  double low = 0;
  double high = 0;
  double length() const { return high - low; }
};
using Box = std::array<Interval, 3>;

double deviation(double precision) { return 1 / std::sqrt(2 * precision); }

/// A column, or a sample of a long one.
template <class T>
std::vector<T> sample(Matrix<const T> values, std::size_t column) {
  constexpr std::size_t most = 1 << 16;
  Random random(0, "grid");
  std::vector<T> chosen(std::min(values.rows, most));
  for (std::size_t i = 0; i < chosen.size(); ++i) {
    chosen[i] = values(values.rows > most ? random.below(values.rows) : i, column);
  }
  return chosen;
}

Box paper_box(Matrix<const float> points, Matrix<const double> precisions, double margin) {
  Box box;
  for (std::size_t axis = 0; axis < points.columns; ++axis) {
    std::size_t lowest = 0;
    std::size_t highest = 0;
    for (std::size_t row = 1; row < points.rows; ++row) {
      if (points(row, axis) < points(lowest, axis)) lowest = row;
      if (points(row, axis) > points(highest, axis)) highest = row;
    }
    const double room = lowest == highest ? std::max(margin, 1.0) : margin;
    box[axis] = {points(lowest, axis) - room * deviation(precisions(lowest)),
                 points(highest, axis) + room * deviation(precisions(highest))};
  }
  return box;
}

/// Holds every point but stragglers: those far beyond the rest, and too few to fill half a kernel.
Box robust_box(Matrix<const float> points, double perplexity) {
  const double stragglers = std::min(perplexity / 2 / static_cast<double>(points.rows), 0.01);
  Box core;
  double longest = 0;
  for (std::size_t axis = 0; axis < points.columns; ++axis) {
    auto values = sample(points, axis);
    const auto rank = static_cast<std::size_t>(
        std::ceil(stragglers * static_cast<double>(values.size())) - (values.size() < 16 ? 1 : 0));
    core[axis] = {ranked(values, rank), ranked(values, values.size() - 1 - rank)};
    longest = std::max(longest, core[axis].length());
  }
  Box box = core;
  for (std::size_t row = 0; row < points.rows; ++row) {
    for (std::size_t axis = 0; axis < points.columns; ++axis) {
      const double at = points(row, axis);
      if (longest > 0 && std::max(core[axis].low - at, at - core[axis].high) > longest / 2)
        continue;
      box[axis] = {std::min(box[axis].low, at), std::max(box[axis].high, at)};
    }
  }
  return box;
}

/// Pads the box into a cube, since kernels are round, and returns the nodes that resolve them.
std::size_t make_cube(Box& box, std::size_t dimensions, double sigma, double margin) {
  const bool flat = dimensions == 2;
  double longest = 0;
  for (const Interval& interval : box) longest = std::max(longest, interval.length());
  const double most = flat ? 2048 : 160;
  // No kernel is narrower than a step, however narrow it was fitted.
  const double length = longest + 2 * margin * std::max(sigma, longest / most);
  for (Interval& interval : box) {
    const double centre = (interval.low + interval.high) / 2;
    interval = {centre - length / 2, centre + length / 2};
  }
  const double wanted = std::ceil(length / sigma * (flat ? 1.5 : 1.25));
  return static_cast<std::size_t>(std::clamp(wanted, flat ? 128.0 : 32.0, most));
}

}  // namespace

void bound_grid(Run& run) {
  const auto points = run.open(section::embedding);
  const auto precisions = run.open(section::kde_precisions);
  Options& options = run.options();
  run.lead([&](Store& store) {
    auto betas = sample<double>(precisions, 0);
    const double sigma = deviation(ranked(betas, betas.size() / 2));
    const double margin = options.real(option::grid_margin);
    const bool paper = uses_paper_grid(options);
    Box box = paper ? paper_box(points, precisions, margin)
                    : robust_box(points, options.real(option::kde_perplexity));
    const std::size_t side =
        paper ? options.integer(option::grid) : make_cube(box, points.columns, sigma, margin);

    std::vector<double> axes;
    double coarsest = 0;
    for (std::size_t node = 0; node < side; ++node) {
      for (std::size_t axis = 0; axis < points.columns; ++axis) {
        const double step = box[axis].length() / static_cast<double>(side - 1);
        axes.push_back(box[axis].low + static_cast<double>(node) * step);
        coarsest = std::max(coarsest, step);
      }
    }
    store.put(section::grid, axes, points.columns);
    if (paper && coarsest > 2 * sigma) {
      run.warn(
          fmt::format("the grid's nodes are {:.3g} apart but a typical kernel's deviation is "
                      "{:.3g}, so the basins are rough; raise --grid or --kde-perplexity",
                      coarsest, sigma));
    }
  });
  options.settle(option::grid, static_cast<double>(run.catalogue().section(section::grid).rows));
}

}  // namespace bigmap
