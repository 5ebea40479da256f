#include "pictures/cluster_numbers.hpp"
#include "pictures/kinds/kinds.hpp"
#include "pictures/legend.hpp"
#include "pictures/panels.hpp"
#include "pictures/scatter.hpp"

namespace bigmap::pictures {

void draw_map(Run& run, Canvas& canvas) {
  const Colouring colouring = colour_by(run, run.job().options.text(option::color));
  const View view = view_map(run);
  const Margin margin = draw_sheet(canvas, view, [&](const Panel& panel) {
    draw_edges(run, canvas, panel, view);
    draw_points(run, canvas, panel, view, colouring);
    draw_numbers(run, canvas, panel, view, colouring);
  });
  draw_legend(canvas, colouring, margin.corner, margin.height);
}

}  // namespace bigmap::pictures
