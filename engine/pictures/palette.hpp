// The colours of classes and of scales.
#pragma once

#include <cstddef>
#include <string>

namespace bigmap {

/// sRGB, each channel from 0 to 1.
struct Colour {
  double red = 0;
  double green = 0;
  double blue = 0;
};

constexpr Colour from_hex(unsigned code) {
  return {(code >> 16 & 255) / 255.0, (code >> 8 & 255) / 255.0, (code & 255) / 255.0};
}
/// "#0072b2"
std::string to_hex(Colour colour);
Colour mix(Colour from, Colour to, double share);

/// For rows that have no value. No category is grey.
constexpr Colour missing_colour = from_hex(0xcccccc);

constexpr std::size_t category_colours = 256;
/// The colour of a class, whatever the number of classes; they repeat after `category_colours`.
/// Each is as far from all before it as can be, to colour-blind readers too.
Colour category_colour(std::size_t index);

/// Viridis, from dark at 0 to light at 1.
Colour sequential_colour(double share);
/// From white at 0 through green to blue at 1.
Colour density_colour(double share);
/// From blue at -1 through white to red at 1.
Colour diverging_colour(double value);

}  // namespace bigmap
