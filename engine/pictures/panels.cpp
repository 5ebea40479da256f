#include "pictures/panels.hpp"

#include <algorithm>
#include <cmath>

#include "text/strings.hpp"

namespace bigmap::pictures {
namespace {

constexpr std::array<const char*, 3> axis_names{"x", "y", "z"};
constexpr double legend_gap = 12;

Panel panel_at(const View& view, Projection projection, Point corner, double side) {
  return {{{corner.x, corner.y, side, side},
           view.scales[projection.across],
           view.scales[projection.up]},
          projection};
}

void draw_frame(Canvas& canvas, const Panel& panel, bool label_x, bool label_y) {
  canvas.outline(panel.box, {});
  panel.draw_x(canvas, label_x ? axis_names[panel.projection.across] : "");
  panel.draw_y(canvas, label_y ? axis_names[panel.projection.up] : "");
}

void note_outside(Canvas& canvas, const View& view) {
  if (view.outside == 0) return;
  canvas.notes.push_back(fmt::format("{} far {} outside the picture.", with_commas(view.outside),
                                     view.outside == 1 ? "point lies" : "points lie"));
}

}  // namespace

Margin draw_sheet(Canvas& canvas, const View& view,
                  const std::function<void(const Panel&)>& paint) {
  // In 3-D the panels that share an axis adjoin, and the legend takes the fourth corner.
  const bool is_flat = view.dimensions == 2;
  const double side = is_flat ? 340 : 230;
  const double step = side + 12;
  const std::array<Point, 3> corners{{{0, 0}, {0, step}, {step, step}}};
  for (std::size_t i = 0; i < view.projections().size(); ++i) {
    const Panel panel = panel_at(view, view.projections()[i], corners[i], side);
    canvas.clipped(panel.box, [&] { paint(panel); });
    draw_frame(canvas, panel, is_flat || i > 0, i < 2);
  }
  note_outside(canvas, view);
  return {{side + legend_gap, 0}, side};
}

Margin draw_sheet(Canvas& canvas, const View& view, const std::vector<std::string>& titles,
                  const std::function<void(const Panel&, std::size_t subject)>& paint) {
  const std::size_t each = view.projections().size();
  const std::size_t panels = each * titles.size();
  const std::size_t columns = each == 3     ? (titles.size() > 4 ? 6 : 3)
                              : panels <= 3 ? panels
                                            : ceil_div(panels, std::lrint(std::sqrt(0.6 * panels)));
  const double side = std::clamp(std::floor(480.0 / static_cast<double>(columns)), 90.0, 240.0);
  const double gap = each == 1 ? 12
                               : 5 + std::max(y_axis_room(view.scales[1], side),
                                              y_axis_room(view.scales[2], side));
  for (std::size_t i = 0; i < panels; ++i) {
    const std::size_t row = i / columns;
    const Point corner{static_cast<double>(i % columns) * (side + gap),
                       static_cast<double>(row) * (side + (each == 1 ? 19 : 42))};
    const Panel panel = panel_at(view, view.projections()[i % each], corner, side);
    canvas.clipped(panel.box, [&] { paint(panel, i / each); });
    draw_frame(canvas, panel, each == 3 || i + columns >= panels, each == 3 || i % columns == 0);
    if (i % each > 0) continue;
    constexpr Lettering style{.size = 7.5};
    canvas.text({corner.x, corner.y - 6},
                shortened(titles[i / each], static_cast<double>(each) * side + 4, style), style);
  }
  note_outside(canvas, view);
  return {{canvas.extent().right() + legend_gap, 0}, std::max(side, canvas.extent().bottom() - 25)};
}

}  // namespace bigmap::pictures
