#include <algorithm>
#include <utility>

#include "cluster/density.hpp"
#include "pictures/kinds/kinds.hpp"
#include "pictures/legend.hpp"
#include "pictures/panels.hpp"
#include "pictures/relief.hpp"
#include "schema/cluster_keys.hpp"
#include "text/strings.hpp"

namespace bigmap::pictures {
namespace {

std::vector<double> density_of(Run& run, const DensityKernels& kernels, const Colouring& colouring,
                               std::size_t index) {
  const auto rows = run.share<std::int32_t>(colouring.classes[index].size);
  for (std::size_t row = 0, found = 0; row < colouring.codes.rows; ++row) {
    if (std::cmp_equal(colouring.codes(row), index)) rows(found++) = static_cast<std::int32_t>(row);
  }
  return kernels.sum(rows.all());
}

}  // namespace

void draw_classes(Run& run, Canvas& canvas) {
  const std::string asked = run.job().options.text(option::color);
  const Colouring colouring = asked.empty() ? colour_by_labels(run) : colour_by(run, asked);
  const View view = view_map(run).widened();
  const std::vector<std::size_t> shown = colouring.largest(view.dimensions == 2 ? 48 : 24);
  if (shown.empty())
    refuse("\"{}\" has no values, so there are no classes to draw", colouring.title);
  std::vector<std::string> titles;
  for (const std::size_t index : shown) titles.push_back(colouring.classes[index].name);

  const DensityKernels kernels(run);
  const auto whole = run.open(section::density);
  std::vector<Relief> grounds;
  for (const Projection projection : view.projections())
    grounds.emplace_back(kernels.grid(), whole.all(), projection);
  std::vector<double> density;
  std::size_t painted = 0;
  const Margin margin = draw_sheet(canvas, view, titles, [&](const Panel& panel, std::size_t i) {
    const std::size_t projection = painted++ % grounds.size();
    if (projection == 0) density = density_of(run, kernels, colouring, shown[i]);
    const Relief relief(kernels.grid(), density, panel.projection);
    relief.paint(canvas, panel, relief.top());
    canvas.lines(grounds[projection].borders(panel, [](std::size_t) { return 0; }),
                 {from_hex(0x999999), 0.35});
  });
  draw_colour_bar(canvas, "density, relative within each class", {0, 1}, margin.corner,
                  std::min(margin.height, 160.0), density_colour);

  canvas.notes.push_back(fmt::format("Rows by {}. The grey line bounds the whole map.",
                                     shortened(colouring.title, 170)));
  if (const std::size_t all = colouring.present(); all > shown.size()) {
    canvas.notes.push_back(
        fmt::format("These are the {} largest of {}.", shown.size(), with_commas(all)));
  }
}

}  // namespace bigmap::pictures
