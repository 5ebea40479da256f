// The kinds of plot.
#pragma once

#include "pictures/canvas.hpp"
#include "run/run.hpp"

namespace bigmap::pictures {

// Each has a file of its name, and a row in the table in plot.cpp.

void draw_map(Run& run, Canvas& canvas);
void draw_density(Run& run, Canvas& canvas);
void draw_classes(Run& run, Canvas& canvas);
void draw_trace(Run& run, Canvas& canvas);
void draw_layers(Run& run, Canvas& canvas);
void draw_merges(Run& run, Canvas& canvas);
void draw_profile(Run& run, Canvas& canvas);
void draw_neighbourhoods(Run& run, Canvas& canvas);
void draw_markers(Run& run, Canvas& canvas);
void draw_abundance(Run& run, Canvas& canvas);
void draw_images(Run& run, Canvas& canvas);

}  // namespace bigmap::pictures
