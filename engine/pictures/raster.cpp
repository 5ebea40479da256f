#include <algorithm>
#include <cmath>

#include "pictures/canvas.hpp"

namespace bigmap::pictures {

Raster::Raster(Box area, double density)
    : box(area),
      columns(static_cast<int>(std::ceil(area.width * density))),
      rows(static_cast<int>(std::ceil(area.height * density))),
      pixels(static_cast<std::size_t>(columns) * rows) {}

void Raster::blend(int column, int row, Colour colour, double opacity) {
  if (column < 0 || column >= columns || row < 0 || row >= rows) return;
  std::uint32_t& pixel = pixels[static_cast<std::size_t>(row) * columns + column];
  const auto channel = [&](int shift, double value) {
    const double under = pixel >> shift & 255;
    return static_cast<std::uint32_t>(std::lrint(under + opacity * (255 * value - under))) << shift;
  };
  pixel =
      channel(24, 1) | channel(16, colour.red) | channel(8, colour.green) | channel(0, colour.blue);
}

void Raster::dot(Point centre, double radius, Colour colour) {
  const double density = columns / box.width;
  const double x = (centre.x - box.left) * density - 0.5;
  const double y = (centre.y - box.top) * density - 0.5;
  const double reach = radius * density + 0.5;
  for (int row = static_cast<int>(y - reach + 1); row < y + reach; ++row) {
    for (int column = static_cast<int>(x - reach + 1); column < x + reach; ++column) {
      const double cover = reach - std::sqrt((column - x) * (column - x) + (row - y) * (row - y));
      if (cover > 0) blend(column, row, colour, std::min(cover, 1.0));
    }
  }
}

void Raster::line(Segment segment, Colour colour, double opacity) {
  const double density = columns / box.width;
  const double x = (segment.from.x - box.left) * density;
  const double y = (segment.from.y - box.top) * density;
  const double across = (segment.to.x - segment.from.x) * density;
  const double down = (segment.to.y - segment.from.y) * density;
  const double steps = std::ceil(std::max(std::abs(across), std::abs(down)));
  for (int step = 0; step < steps; ++step) {
    blend(static_cast<int>(x + across * step / steps), static_cast<int>(y + down * step / steps),
          colour, opacity);
  }
}

}  // namespace bigmap::pictures
