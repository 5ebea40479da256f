#include "pictures/view.hpp"

#include <algorithm>
#include <cmath>

#include "numeric/random.hpp"
#include "schema/map_keys.hpp"

namespace bigmap::pictures {
namespace {

using Bounds = std::array<Scale, 3>;

double longest_side(const Bounds& bounds) {
  double side = 0;
  for (const Scale& scale : bounds) side = std::max(side, scale.high - scale.low);
  return side;
}

bool holds(const Bounds& bounds, std::span<const float> position) {
  for (std::size_t axis = 0; axis < position.size(); ++axis)
    if (!(position[axis] >= bounds[axis].low && position[axis] <= bounds[axis].high)) return false;
  return true;
}

/// All but the outer half per cent of the points, at each end of each axis.
Bounds core_of(Matrix<const float> points) {
  std::vector<float> sample(std::min<std::size_t>(points.rows, 50'000));
  const std::size_t trimmed = sample.size() < 20 ? 0 : ceil_div(sample.size(), 200);
  Bounds core;
  for (std::size_t axis = 0; axis < points.columns; ++axis) {
    Random random(0, "view");
    for (std::size_t i = 0; i < sample.size(); ++i)
      sample[i] = points(sample.size() == points.rows ? i : random.below(points.rows), axis);
    std::ranges::sort(sample);
    core[axis] = {sample[trimmed], sample[sample.size() - 1 - trimmed]};
  }
  return core;
}

/// A cube round the points that are no further from the core than the core is wide.
Bounds cube_round(Matrix<const float> points) {
  Bounds fence = core_of(points);
  const double reach = longest_side(fence) > 0 ? longest_side(fence) : HUGE_VAL;
  for (Scale& scale : fence) scale = {scale.low - reach, scale.high + reach};

  Bounds bounds;
  for (std::size_t row = 0; row < points.rows; ++row) {
    if (!holds(fence, points[row])) continue;
    for (std::size_t axis = 0; axis < points.columns; ++axis)
      bounds[axis].include(points(row, axis));
  }
  const double half = longest_side(bounds) > 0 ? 0.54 * longest_side(bounds) : 1;
  for (Scale& scale : bounds) scale = {scale.value_at(0.5) - half, scale.value_at(0.5) + half};
  return bounds;
}

/// The positions of every layer, one to a row.
Matrix<const float> all_points(const View& view) {
  return {view.stored.data, view.stored.all().size() / view.dimensions, view.dimensions};
}

std::size_t count_outside(const View& view) {
  const Matrix<const float> points = all_points(view);
  std::size_t outside = 0;
  for (std::size_t row = 0; row < points.rows; ++row) outside += !holds(view.scales, points[row]);
  return outside;
}

View view_of(const Array<const float>& stored, std::size_t dimensions) {
  View view{stored, dimensions};
  view.scales = cube_round(all_points(view));
  view.outside = count_outside(view);
  return view;
}

}  // namespace

bool View::shows(std::size_t row) const { return holds(scales, position(row)); }

View View::widened() const {
  View wide = *this;
  for (Scale& scale : wide.scales) scale = scale.padded();
  wide.outside = count_outside(wide);
  return wide;
}

std::span<const Projection> View::projections() const {
  static constexpr std::array<Projection, 3> all{{{0, 1}, {0, 2}, {1, 2}}};
  return std::span(all).first(dimensions == 2 ? 1 : 3);
}

View view_map(Run& run) {
  const auto embedding = run.open(section::embedding);
  return view_of(embedding, embedding.columns);
}

View view_layers(Run& run) {
  return view_of(run.open(section::layers), run.options().integer(option::dimensions));
}

}  // namespace bigmap::pictures
