// Legends, colour bars and footnotes.
#pragma once

#include <functional>
#include <string>

#include "pictures/axes.hpp"
#include "pictures/colouring.hpp"

namespace bigmap::pictures {

/// Names and sizes of the classes, in columns at most `height` tall; of very many, the largest.
void draw_legend(Canvas& canvas, const Colouring& colouring, Point corner, double height);

/// `colour` is given the share of the way along `scale`.
void draw_colour_bar(Canvas& canvas, const std::string& title, Scale scale, Point corner,
                     double height, const std::function<Colour(double)>& colour);

/// The canvas's notes, under everything else.
void draw_notes(Canvas& canvas);

}  // namespace bigmap::pictures
