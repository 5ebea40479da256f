#include <algorithm>

#include "pictures/kinds/kinds.hpp"
#include "pictures/legend.hpp"
#include "pictures/panels.hpp"
#include "pictures/scatter.hpp"

namespace bigmap::pictures {

void draw_layers(Run& run, Canvas& canvas) {
  constexpr std::size_t most_layers = 12;
  const Colouring colouring = colour_by(run, run.job().options.text(option::color));
  View view = view_layers(run);
  const std::size_t layers = view.stored.columns / view.dimensions;
  std::vector<std::string> titles;
  for (std::size_t layer = 0; layer < std::min(layers, most_layers); ++layer)
    titles.push_back(fmt::format("layer {}", layer));
  if (layers > most_layers)
    canvas.notes.push_back(
        fmt::format("These are the first {} of {} layers.", most_layers, layers));
  if (run.options().choice(option::method) == Method::automatic)
    canvas.notes.emplace_back("This is the layout, before refining.");

  const Margin margin = draw_sheet(canvas, view, titles, [&](const Panel& panel, std::size_t i) {
    view.layer = i;
    draw_edges(run, canvas, panel, view);
    draw_points(run, canvas, panel, view, colouring);
  });
  draw_legend(canvas, colouring, margin.corner, margin.height);
}

}  // namespace bigmap::pictures
