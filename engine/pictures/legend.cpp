#include "pictures/legend.hpp"

#include <algorithm>
#include <cmath>

#include "text/strings.hpp"

namespace bigmap::pictures {
namespace {

constexpr double line_height = 11;
constexpr double swatch_room = 10;
constexpr double gutter = 12;
constexpr double longest_name = 170;
constexpr Lettering count_style{.size = 7, .align = Align::end, .colour = faint_ink};
constexpr Lettering note_style{.size = 7, .colour = faint_ink};

struct Entry {
  std::string name, count;
  Colour colour;
};

std::vector<Entry> entries_of(const Colouring& colouring, std::size_t most) {
  std::vector<Entry> entries;
  for (const std::size_t index : colouring.largest(most)) {
    const Class& group = colouring.classes[index];
    entries.push_back({shortened(group.name, longest_name), with_commas(group.size), group.colour});
  }
  if (colouring.missing > 0)
    entries.push_back({"no value", with_commas(colouring.missing), missing_colour});
  return entries;
}

double column_width(const std::vector<Entry>& entries) {
  double width = 0;
  for (const Entry& entry : entries)
    width = std::max(width, text_width(entry.name) + text_width(entry.count, count_style));
  return swatch_room + width + 7;
}

}  // namespace

void draw_legend(Canvas& canvas, const Colouring& colouring, Point corner, double height) {
  if (colouring.title.empty()) return;
  constexpr double widest_legend = 300;
  constexpr std::size_t most_entries = 200;
  const auto most_rows = static_cast<std::size_t>(height / line_height) - 1;
  const double column = column_width(entries_of(colouring, most_entries));
  const auto most_columns = static_cast<std::size_t>(std::max(2.0, widest_legend / column));
  const std::size_t room =
      std::min(most_entries, most_rows * most_columns - (colouring.missing > 0));
  const std::vector<Entry> entries = entries_of(colouring, room);
  const std::size_t rows = ceil_div(entries.size(), ceil_div(entries.size(), most_rows));
  if (const std::size_t all = colouring.present(); all > room) {
    canvas.notes.push_back(
        fmt::format("The legend has the {} largest of {} classes.", room, with_commas(all)));
  }

  canvas.text({corner.x, corner.y + 4}, shortened(colouring.title, longest_name, heading), heading);
  for (std::size_t i = 0; i < entries.size(); ++i) {
    const std::size_t across = i / rows;
    const Point at{corner.x + static_cast<double>(across) * (column + gutter),
                   corner.y + 6 + static_cast<double>(1 + i % rows) * line_height};
    canvas.dot({at.x + 3.3, at.y}, 3.3, entries[i].colour);
    canvas.text({at.x + swatch_room, at.y}, entries[i].name);
    canvas.text({at.x + column, at.y}, entries[i].count, count_style);
  }
}

void draw_colour_bar(Canvas& canvas, const std::string& title, Scale scale, Point corner,
                     double height, const std::function<Colour(double)>& colour) {
  const Axes axes{{corner.x + y_axis_room(scale, height), corner.y, 8, height}, {0, 1}, scale};
  Raster bar(axes.box);
  for (int row = 0; row < bar.rows; ++row) {
    for (int column = 0; column < bar.columns; ++column)
      bar.blend(column, row, colour(1 - (row + 0.5) / bar.rows), 1);
  }
  canvas.image(std::move(bar));
  canvas.outline(axes.box, {});
  axes.draw_y(canvas, title);
}

void draw_notes(Canvas& canvas) {
  const Box above = canvas.extent();
  Point at{above.left, above.bottom() + 1};
  for (const std::string& line : wrapped(join(canvas.notes, " "), above.width, note_style)) {
    at.y += 9;
    canvas.text(at, line, note_style);
  }
}

}  // namespace bigmap::pictures
