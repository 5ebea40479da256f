#include <algorithm>
#include <set>
#include <vector>

#include "pictures/cluster_numbers.hpp"
#include "pictures/kinds/kinds.hpp"
#include "pictures/legend.hpp"
#include "pictures/panels.hpp"
#include "pictures/relief.hpp"
#include "schema/cluster_keys.hpp"

namespace bigmap::pictures {
namespace {

/// The marks and borders of more would hide the density.
constexpr std::size_t most_basins = 300;

/// All the basins, or of too many the first of each cluster, which is its highest.
std::vector<std::size_t> marked_basins(Matrix<const std::int32_t> owners) {
  std::vector<std::size_t> marked;
  std::set<std::int32_t> met;
  for (std::size_t basin = 0; basin < owners.rows; ++basin) {
    if (owners.rows <= most_basins || met.insert(owners(basin)).second) marked.push_back(basin);
  }
  return marked;
}

void draw_peaks(Canvas& canvas, const Panel& panel, Matrix<const double> peaks,
                const std::vector<std::size_t>& marked) {
  const double size = marked.size() > 100 ? 1.2 : 1.8;
  for (const std::size_t basin : marked) {
    const Point at = panel.place(peaks[basin]);
    if (!panel.box.holds(at)) continue;
    canvas.fill(
        {{at.x, at.y - size}, {at.x + size, at.y + size * 0.7}, {at.x - size, at.y + size * 0.7}},
        ink);
  }
}

}  // namespace

void draw_density(Run& run, Canvas& canvas) {
  const Colouring clusters = colour_by(run, "cluster");
  const View view = view_map(run).widened();
  const Grid grid(run.open(section::grid));
  const auto density = run.open(section::density);
  const auto basins = run.open(section::cell_basins);
  const auto owners = run.open(section::basin_clusters);
  const auto basin_of = [&](std::size_t node) { return basins.all()[node]; };
  const auto cluster_of = [&](std::size_t node) {
    return basin_of(node) < 0 ? -1 : owners(basin_of(node));
  };

  double top = 0;
  for (const Projection projection : view.projections())
    top = std::max(top, Relief(grid, density.all(), projection).top());
  const auto marked = marked_basins(owners);
  const bool shows_basins = view.dimensions == 2 && marked.size() > clusters.classes.size();
  const Margin margin = draw_sheet(canvas, view, [&](const Panel& panel) {
    const Relief relief(grid, density.all(), panel.projection);
    relief.paint(canvas, panel, top);
    if (shows_basins) canvas.lines(relief.borders(panel, basin_of), {paper, 0.45});
    canvas.lines(relief.borders(panel, cluster_of), {ink, 0.55});
    draw_peaks(canvas, panel, run.open(section::peaks), marked);
    draw_numbers(run, canvas, panel, view, clusters, 8);
  });
  draw_colour_bar(canvas, "share of the rows in a unit of area", {0, top > 0 ? top : 1},
                  margin.corner, std::min(margin.height, 200.0), density_colour);
  canvas.notes.push_back(
      fmt::format("Black lines bound clusters{}; triangles mark {}.",
                  shows_basins ? " and white lines basins" : "",
                  marked.size() < owners.rows ? "their highest peaks" : "peaks"));
}

}  // namespace bigmap::pictures
