#include <algorithm>
#include <cmath>

#include "pictures/axes.hpp"
#include "pictures/kinds/kinds.hpp"
#include "schema/map_keys.hpp"

namespace bigmap::pictures {
namespace {

/// `column` holds the values, and the next one their spread.
void draw_stretch(Canvas& canvas, const Axes& axes, Matrix<const double> trace, std::size_t column,
                  Colour colour) {
  std::vector<Point> curve;
  std::vector<Point> upper;
  std::vector<Point> lower;
  for (std::size_t row = 0; row < trace.rows; ++row) {
    const Point value{trace(row, 0), trace(row, column)};
    const double spread = trace(row, column + 1);
    curve.push_back(value);
    if (!std::isfinite(value.y + spread)) continue;
    upper.push_back(axes.at(value.x, value.y + spread));
    lower.push_back(axes.at(value.x, value.y - spread));
  }
  upper.insert(upper.end(), lower.rbegin(), lower.rend());
  canvas.fill(upper, colour, 0.25);
  axes.draw_curve(canvas, curve, colour);
}

Scale scale_of(Matrix<const double> trace, std::size_t column) {
  Scale scale;
  for (std::size_t row = 0; row < trace.rows; ++row) {
    scale.include(trace(row, column));
    for (const double sign : {-1, 1})
      scale.include(trace(row, column) + sign * trace(row, column + 1));
  }
  return scale.padded();
}

/// Cost above size, for the epochs of one stage.
void draw_stage(Canvas& canvas, Matrix<const double> trace, const char* title, double width) {
  constexpr double height = 120;
  constexpr std::size_t cost = 1;
  constexpr std::size_t size = 3;
  const Scale epochs = Scale{trace(0, 0), trace(trace.rows - 1, 0), false, true}.padded(0.03);
  const double room = std::max(y_axis_room(scale_of(trace, cost), height),
                               y_axis_room(scale_of(trace, size), height));
  const double left = canvas.extent().right() + room + 12;
  canvas.text({left, -8}, title, heading);
  for (const std::size_t column : {cost, size}) {
    const bool is_cost = column == cost;
    const Axes axes{
        {left, is_cost ? 0 : height + 10, width, height}, epochs, scale_of(trace, column)};
    axes.draw_grid(canvas);
    draw_stretch(canvas, axes, trace, column, category_colour(is_cost ? 0 : 5));
    axes.draw_x(canvas, is_cost ? "" : "epoch");
    axes.draw_y(canvas, is_cost ? "cost" : "size", room);
  }
}

}  // namespace

void draw_trace(Run& run, Canvas& canvas) {
  const auto trace = run.open(section::trace);
  const std::size_t stated = run.catalogue().get(fact::layout_epochs);
  const std::size_t layout = stated > 0 ? std::min(stated, trace.rows) : trace.rows;
  // The two costs are over different numbers of rows, so they do not share an axis.
  if (layout < trace.rows) {
    draw_stage(canvas, trace.slice(0, layout), "layout", 150);
    draw_stage(canvas, trace.slice(layout, trace.rows), "refining", 230);
  } else {
    draw_stage(canvas, trace, "", 340);
  }
  canvas.notes.emplace_back(
      "Bands show one standard deviation, over partial t-SNEs for cost and over layers for size.");
}

}  // namespace bigmap::pictures
