#include "pictures/cluster_numbers.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "schema/cluster_keys.hpp"

namespace bigmap::pictures {
namespace {

struct Anchor {
  std::size_t group = 0;
  std::size_t shown = 0;  // Of its rows.
  Point middle, peak;
  double scatter = 0;  // The sum of squared distances from the middle.
  double distance = HUGE_VAL;

  /// That of an evenly filled disk with the same scatter.
  double radius() const { return std::sqrt(2 * scatter / static_cast<double>(shown)); }
};

std::vector<Anchor> anchors_of(Run& run, const Panel& panel, const View& view,
                               const Colouring& groups) {
  std::vector<Anchor> anchors(groups.classes.size());
  for (std::size_t row = 0; row < view.rows(); ++row) {
    if (!view.shows(row) || groups.codes(row) < 0) continue;
    Anchor& anchor = anchors[groups.codes(row)];
    const Point point = panel.place(view.position(row));
    const double share = 1.0 / static_cast<double>(++anchor.shown);
    anchor.group = groups.codes(row);
    const double dx = point.x - anchor.middle.x, dy = point.y - anchor.middle.y;
    anchor.scatter += (1 - share) * (dx * dx + dy * dy);
    anchor.middle = {std::lerp(anchor.middle.x, point.x, share),
                     std::lerp(anchor.middle.y, point.y, share)};
  }

  const auto peaks = run.open(section::peaks);
  Array<const std::int32_t> owners;
  if (groups.source == Colouring::Source::clusters) owners = run.open(section::basin_clusters);
  for (std::size_t basin = 0; basin < peaks.rows; ++basin) {
    const std::size_t group = owners.data ? owners(basin) : basin;
    if (group >= anchors.size()) continue;
    Anchor& anchor = anchors[group];
    const Point peak = panel.place(peaks[basin]);
    const double distance = std::hypot(peak.x - anchor.middle.x, peak.y - anchor.middle.y);
    if (distance < anchor.distance) anchor.peak = peak;
    anchor.distance = std::min(anchor.distance, distance);
  }
  std::erase_if(anchors, [](const Anchor& anchor) { return anchor.shown == 0; });
  std::ranges::stable_sort(anchors, std::greater{}, &Anchor::shown);
  return anchors;
}

/// `wanted`, or a place just beside it, if that is free and inside `frame`.
std::optional<Box> free_place(Box wanted, Box frame, const std::vector<Box>& taken) {
  for (const Point shift :
       {Point{0, 0}, {0, -0.5}, {0, 0.5}, {0.5, 0}, {-0.5, 0}, {0, -1}, {0, 1}}) {
    Box box = wanted;
    box.left = std::clamp(box.left + shift.x * box.width, frame.left, frame.right() - box.width);
    box.top = std::clamp(box.top + shift.y * box.height, frame.top, frame.bottom() - box.height);
    if (std::ranges::none_of(taken, [&](const Box& other) { return box.meets(other); })) return box;
  }
  return std::nullopt;
}

}  // namespace

void draw_numbers(Run& run, Canvas& canvas, const Panel& panel, const View& view,
                  const Colouring& groups, double lift) {
  if (groups.source == Colouring::Source::input) return;
  const std::vector<Anchor> anchors = anchors_of(run, panel, view, groups);
  const double room = panel.box.width / std::sqrt(static_cast<double>(anchors.size()));
  const Lettering style{
      .size = std::clamp(room / 6, 5.0, 8.0), .align = Align::middle, .bold = true};
  std::vector<Box> taken;
  const auto write = [&](const Anchor& anchor, const std::string& text) {
    const double width = std::max(text_width(text, style) + 3.5, style.size + 2);
    const double height = style.size + 2;
    // A number stands above a group that it would hide.
    const double radius = anchor.radius();
    const bool hides = radius < height || radius < width / 3;
    const double rise = hides ? std::max(lift, radius + height / 2 + 1) : lift;
    const Box wanted{anchor.peak.x - width / 2, anchor.peak.y - rise - height / 2, width, height};
    const auto box = free_place(wanted, panel.box, taken);
    if (!box) return false;
    taken.push_back(*box);
    const Point centre = box->centre();
    const double reach = (width - height) / 2;
    canvas.line({centre.x - reach, centre.y}, {centre.x + reach, centre.y}, {paper, height - 0.5});
    canvas.text(centre, text, style);
    return true;
  };
  for (const Anchor& anchor : anchors) {
    if (write(anchor, shortened(groups.classes[anchor.group].name, 90, style))) continue;
    write(anchor, std::to_string(anchor.group));
  }
  const std::string note = "Numbers that would cover others are left out.";
  if (taken.size() < anchors.size() && std::ranges::count(canvas.notes, note) == 0)
    canvas.notes.push_back(note);
}

}  // namespace bigmap::pictures
