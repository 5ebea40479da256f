// Scales, ticks and the labels of axes.
#pragma once

#include <limits>
#include <span>
#include <string>
#include <vector>

#include "pictures/canvas.hpp"

namespace bigmap::pictures {

/// The values at the two ends of an axis; empty until it includes one.
struct Scale {
  double low = std::numeric_limits<double>::infinity();
  double high = -std::numeric_limits<double>::infinity();
  bool logarithmic = false;
  bool whole = false;     // Ticks only at integers.
  bool reversed = false;  // Runs from `high` to `low`.

  /// Ignores a value that is not finite.
  void include(double value);
  /// A linear scale with `share` of its length added at each end, and never of length 0.
  Scale padded(double share = 0.05) const;
  /// How far along the axis `value` lies, from 0 to 1, and the reverse for a linear scale.
  double share_of(double value) const;
  double value_at(double share) const { return low + share * (high - low); }
};

/// `value` to `digits` significant digits, with a true minus sign.
std::string number_text(double value, int digits);

/// The room that the ticks and title of a vertical axis take to its left.
double y_axis_room(const Scale& scale, double length);

struct Axes {
  Box box;
  Scale x, y;

  Point at(double across, double up) const {
    return {box.left + box.width * x.share_of(across), box.bottom() - box.height * y.share_of(up)};
  }
  /// Ticks and a title; with an empty title, ticks without labels.
  void draw_x(Canvas& canvas, std::string_view title) const;
  /// A larger `room` lines the title up with that of another axis.
  void draw_y(Canvas& canvas, std::string_view title, double room = 0) const;
  /// The box, with faint lines across it at the ticks.
  void draw_grid(Canvas& canvas) const;
  /// A line through `values`, broken where one is not finite.
  void draw_curve(Canvas& canvas, std::span<const Point> values, Colour colour) const;
};

}  // namespace bigmap::pictures
