// Measures and shows text in whichever fonts have its letters.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "pictures/palette.hpp"

struct _cairo;

namespace bigmap::pictures {

constexpr Colour ink = from_hex(0x1a1a1a);
constexpr Colour faint_ink = from_hex(0x666666);

enum class Align { start, middle, end };

struct Lettering {
  double size = 8;
  Align align = Align::start;
  bool bold = false;
  bool upright = false;  // Reads from the bottom to the top.
  Colour colour = ink;
};

constexpr Lettering heading{.size = 8.5, .bold = true};

/// Shows `text` from the origin of `cairo`.
void write_text(_cairo* cairo, std::string_view text, const Lettering& lettering);
double text_width(std::string_view text, const Lettering& lettering = {});
/// `text`, with an ellipsis for as much of its middle as must go: long names mostly differ at an
/// end.
std::string shortened(std::string_view text, double width, const Lettering& lettering = {});
/// `text` broken into lines at spaces.
std::vector<std::string> wrapped(std::string_view text, double width, const Lettering& lettering);

}  // namespace bigmap::pictures
