// Draws shapes and text into PNG, SVG or PDF.
#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "pictures/lettering.hpp"

namespace bigmap::pictures {

// Lengths are in points of 1/72 inch, rightwards and downwards.

constexpr double pixels_per_point = 4;

constexpr Colour paper = from_hex(0xffffff);
constexpr Colour ruling = from_hex(0xe6e6e6);

struct Point {
  double x = 0;
  double y = 0;
};

struct Segment {
  Point from, to;
};

struct Box {
  double left = 0;
  double top = 0;
  double width = 0;
  double height = 0;

  double right() const { return left + width; }
  double bottom() const { return top + height; }
  Point centre() const { return {left + width / 2, top + height / 2}; }
  bool holds(Point p) const {
    return p.x >= left && p.x <= right() && p.y >= top && p.y <= bottom();
  }
  bool meets(const Box& other) const {
    return left < other.right() && other.left < right() && top < other.bottom() &&
           other.top < bottom();
  }
};

struct Pen {
  Colour colour = ink;
  double width = 0.6;
  bool dashed = false;
};

/// Pixels that cover a box: premultiplied ARGB, clear at first.
struct Raster {
  explicit Raster(Box area, double density = pixels_per_point);

  /// Lays `colour` over a pixel, if there is such a pixel.
  void blend(int column, int row, Colour colour, double opacity);
  void dot(Point centre, double radius, Colour colour);
  void line(Segment segment, Colour colour, double opacity);

  Box box;
  int columns, rows;
  std::vector<std::uint32_t> pixels;
};

/// Refuses a path whose extension names no format.
void require_picture_format(const std::string& path);

/// A drawing, kept as a list until `publish` gives it a page just large enough. So nothing can
/// overflow.
class Canvas {
 public:
  void line(std::vector<Point> points, Pen pen);
  void line(Point from, Point to, Pen pen) { line({from, to}, pen); }
  void lines(std::vector<Segment> segments, Pen pen);
  void outline(Box box, Pen pen);
  void fill(Box box, Colour colour);
  void fill(std::vector<Point> polygon, Colour colour, double opacity = 1);
  void dot(Point centre, double radius, Colour colour);
  void image(Raster raster);
  /// One line, centred on `at` across its direction.
  void text(Point at, std::string_view text, const Lettering& lettering = {});
  void clipped(Box box, const std::function<void()>& draw);

  /// Holds the outlines and text so far, which enclose everything else.
  Box extent() const { return extent_; }
  /// Writes the file whole or not at all.
  void publish(const std::string& path) const;

  /// Sentences that say what the picture leaves out.
  std::vector<std::string> notes;

 private:
  void cover(Box box);

  std::vector<std::function<void(_cairo*)>> steps_;
  Box extent_;
};

}  // namespace bigmap::pictures
