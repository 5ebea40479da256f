// Draws a map's points and a graph's edges.
#pragma once

#include "pictures/colouring.hpp"
#include "pictures/view.hpp"

namespace bigmap::pictures {

// Many marks become one image, even in a vector file, so that its size is bounded.

/// Draws the rows in a random order, so that no class covers another, over those with no value.
void draw_points(Run& run, Canvas& canvas, const Panel& panel, const View& view,
                 const Colouring& colouring);

/// Draws nothing unless the input was a graph.
void draw_edges(Run& run, Canvas& canvas, const Panel& panel, const View& view);

}  // namespace bigmap::pictures
