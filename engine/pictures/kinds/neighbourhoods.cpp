#include "assess/neighbourhoods.hpp"

#include <algorithm>

#include "core/text.hpp"
#include "pictures/kinds/kinds.hpp"
#include "pictures/view.hpp"

namespace bigmap::pictures {

void draw_neighbourhoods(Run& run, Canvas& canvas) {
  const View view = view_map(run);
  const auto positions = run.share<float>(view.rows(), view.dimensions);
  for (std::size_t row = 0; row < view.rows(); ++row)
    std::ranges::copy(view.position(row), positions[row].begin());
  const Neighbourhoods found = compare_neighbourhoods(run, positions);

  Axes axes{{0, 0, 300, 190}, {1, static_cast<double>(view.rows()), true}, {0, 1}};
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
  if (found.queries.size() < view.rows()) {
    canvas.notes.push_back(fmt::format(
        "Measured at {} of {} rows.", with_commas(found.queries.size()), with_commas(view.rows())));
  }
}

}  // namespace bigmap::pictures
