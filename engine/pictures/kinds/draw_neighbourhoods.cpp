#include "assess/neighbourhoods.hpp"
#include "pictures/axes.hpp"
#include "pictures/kinds/kinds.hpp"
#include "schema/map_keys.hpp"
#include "text/strings.hpp"

namespace bigmap::pictures {

void draw_neighbourhoods(Run& run, Canvas& canvas) {
  const auto positions = run.open(section::embedding);
  const Neighbourhoods found = compare_neighbourhoods(run, positions);

  Axes axes{{0, 0, 300, 190}, {1, static_cast<double>(positions.rows), true}, {0, 1}};
  if (found.curve.empty()) refuse("{} has too few rows to have neighbourhoods", run.job().map_name);
  std::vector<Point> curve;
  for (const CurvePoint& point : found.curve) {
    curve.push_back({static_cast<double>(point.size), point.rescaled});
    axes.y.include(point.rescaled);
  }
  std::vector<Point> area{axes.at(curve.back().x, 0), axes.at(curve.front().x, 0)};
  for (const Point point : curve) area.push_back(axes.at(point.x, point.y));

  axes.draw_grid(canvas);
  canvas.fill(area, category_colour(0), 0.15);
  axes.draw_curve(canvas, curve, category_colour(0));
  axes.draw_x(canvas, "neighbourhood size K");
  axes.draw_y(canvas, "R(K)");
  canvas.text({axes.box.right(), -7}, fmt::format("area {:.3f}", found.area),
              {.align = Align::end});
  if (found.queries.size() < positions.rows) {
    canvas.notes.push_back(fmt::format("Measured at {} of {} rows.",
                                       with_commas(found.queries.size()),
                                       with_commas(positions.rows)));
  }
}

}  // namespace bigmap::pictures
