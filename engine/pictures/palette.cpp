#include "pictures/palette.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <span>
#include <vector>

namespace bigmap {
namespace {

using Triple = std::array<double, 3>;
using Transform = std::array<Triple, 3>;

// Dichromatic vision in linear RGB (Machado, Oliveira and Fernandes 2009).
constexpr Transform protanopia{{{0.152286, 1.052583, -0.204868},
                                {0.114503, 0.786281, 0.099216},
                                {-0.003882, -0.048116, 1.051998}}};
constexpr Transform deuteranopia{{{0.367322, 0.860646, -0.227968},
                                  {0.280085, 0.672501, 0.047413},
                                  {-0.011820, 0.042940, 0.968881}}};

// The two halves of Ottosson's Oklab, in which distance follows perceived difference.
constexpr Transform to_cones{{{0.4122214708, 0.5363325363, 0.0514459929},
                              {0.2119034982, 0.6806995451, 0.1073969566},
                              {0.0883024619, 0.2817188376, 0.6299787005}}};
constexpr Transform to_opponents{{{0.2104542553, 0.7936177850, -0.0040720468},
                                  {1.9779984951, -2.4285922050, 0.4505937099},
                                  {0.0259040371, 0.7827717662, -0.8086757660}}};

Triple times(const Transform& rows, const Triple& x) {
  Triple y{};
  for (std::size_t i = 0; i < 3; ++i)
    y[i] = rows[i][0] * x[0] + rows[i][1] * x[1] + rows[i][2] * x[2];
  return y;
}

Triple oklab(Triple light) {
  for (double& channel : light) channel = std::clamp(channel, 0.0, 1.0);
  Triple cones = times(to_cones, light);
  for (double& cone : cones) cone = std::cbrt(cone);
  return times(to_opponents, cones);
}

struct Look {
  Colour colour;
  Triple usual, protan, deutan;
  double room = 1;  // The distance to the nearest colour taken so far.
};

Look look_of(Colour colour) {
  Triple light{colour.red, colour.green, colour.blue};
  for (double& channel : light)
    channel = channel <= 0.04045 ? channel / 12.92 : std::pow((channel + 0.055) / 1.055, 2.4);
  return {colour, oklab(light), oklab(times(protanopia, light)), oklab(times(deuteranopia, light))};
}

/// The least that any reader sees. A dichromat's view counts double, as it has an axis fewer to
/// fill; without that, late colours would look alike to everyone else.
double difference(const Look& a, const Look& b) {
  const auto apart = [](const Triple& x, const Triple& y) {
    return std::hypot(x[0] - y[0], x[1] - y[1], x[2] - y[2]);
  };
  return std::min(
      {apart(a.usual, b.usual), 2 * apart(a.protan, b.protan), 2 * apart(a.deutan, b.deutan)});
}

/// Colours that show as small dots on white, and are neither grey nor garish.
std::vector<Look> candidates() {
  std::vector<Look> looks;
  for (unsigned code = 0; code < 4096; ++code) {
    const Look look = look_of({(code >> 8) / 15.0, (code >> 4 & 15) / 15.0, (code & 15) / 15.0});
    const double lightness = look.usual[0];
    const double chroma = std::hypot(look.usual[1], look.usual[2]);
    if (lightness > 0.36 && lightness < 0.85 && chroma > 0.07 && chroma < 0.19)
      looks.push_back(look);
  }
  return looks;
}

std::vector<Colour> choose_categories() {
  std::vector<Look> looks = candidates();
  std::vector<Colour> chosen;
  const auto take = [&](Colour colour) {
    const Look taken = look_of(colour);
    for (Look& look : looks) look.room = std::min(look.room, difference(look, taken));
    chosen.push_back(colour);
  };
  take(missing_colour);
  // Okabe and Ito's colours, without the yellow and the black.
  for (const unsigned code : {0x0072b2, 0xe69f00, 0x009e73, 0xcc79a7, 0x56b4e9, 0xd55e00})
    take(from_hex(code));
  while (chosen.size() <= category_colours)
    take(std::ranges::max_element(looks, {}, &Look::room)->colour);
  return {chosen.begin() + 1, chosen.end()};
}

Colour along(std::span<const unsigned> stops, double share) {
  if (std::isnan(share)) return missing_colour;
  const double place = std::clamp(share, 0.0, 1.0) * static_cast<double>(stops.size() - 1);
  const std::size_t below = std::min(static_cast<std::size_t>(place), stops.size() - 2);
  return mix(from_hex(stops[below]), from_hex(stops[below + 1]),
             place - static_cast<double>(below));
}

}  // namespace

std::string to_hex(Colour colour) {
  return fmt::format("#{:02x}{:02x}{:02x}", std::lround(255 * colour.red),
                     std::lround(255 * colour.green), std::lround(255 * colour.blue));
}

Colour mix(Colour from, Colour to, double share) {
  return {std::lerp(from.red, to.red, share), std::lerp(from.green, to.green, share),
          std::lerp(from.blue, to.blue, share)};
}

Colour category_colour(std::size_t index) {
  static const std::vector<Colour> colours = choose_categories();
  return colours[index % category_colours];
}

Colour sequential_colour(double share) {
  constexpr std::array<unsigned, 9> stops{0x440154, 0x472d7b, 0x3b528b, 0x2c728e, 0x21918c,
                                          0x28ae80, 0x5ec962, 0xaddc30, 0xfde725};
  return along(stops, share);
}

Colour density_colour(double share) {
  constexpr std::array<unsigned, 7> stops{0xffffff, 0xd9efd3, 0xa3dbc4, 0x68c0c8,
                                          0x3f9bc6, 0x3670b4, 0x35438f};
  return along(stops, share);
}

Colour diverging_colour(double value) {
  constexpr std::array<unsigned, 7> stops{0x1b4f8f, 0x4a90c2, 0xa9cde3, 0xf8f8f8,
                                          0xf5b99b, 0xd6604d, 0x96162b};
  return along(stops, (value + 1) / 2);
}

}  // namespace bigmap
