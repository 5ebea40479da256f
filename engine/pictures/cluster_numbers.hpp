// Writes each cluster's number on a map.
#pragma once

#include "pictures/colouring.hpp"
#include "pictures/view.hpp"

namespace bigmap::pictures {

/// Writes the number of each cluster or basin by the one of its peaks that is nearest its middle,
/// `lift` above it, with its name if that fits. Larger groups have the first choice of places, and
/// numbers never overlap.
void draw_numbers(Run& run, Canvas& canvas, const Panel& panel, const View& view,
                  const Colouring& groups, double lift = 0);

}  // namespace bigmap::pictures
