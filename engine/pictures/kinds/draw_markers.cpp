#include <algorithm>
#include <cmath>

#include "assess/markers.hpp"
#include "assess/summary.hpp"
#include "pictures/cluster_rows.hpp"
#include "pictures/kinds/kinds.hpp"
#include "pictures/legend.hpp"
#include "text/strings.hpp"

namespace bigmap::pictures {
namespace {

Colour level_colour(double share) { return density_colour(0.12 + 0.88 * share); }

/// Each cluster's best high marks, by turns, as many as fit; those of one cluster come together.
std::vector<std::size_t> best_markers(const Summary& summary, std::span<const std::size_t> shown) {
  std::vector<Marks> marks;
  for (const std::size_t cluster : shown) marks.push_back({summary.marks[cluster].high});
  return leading_marks(marks, std::clamp<std::size_t>(4 * shown.size(), 20, 80));
}

}  // namespace

void draw_markers(Run& run, Canvas& canvas) {
  require_columns(run, "markers");
  const Readings readings(run);
  const Summary summary = summarise(run, readings);
  const Colouring clusters = colour_by(run, "cluster");
  const std::vector<std::size_t> columns = best_markers(summary, ClusterRows(clusters, 0).shown);
  if (columns.empty()) {
    refuse("no column of {} is higher in one cluster than in the rest; try the plot \"profile\"",
           run.job().map_name);
  }
  const ClusterRows grid(clusters, columns.size());
  const auto radius = [&](double share) {
    return 0.47 * std::min(grid.width, grid.height) * std::sqrt(share);
  };
  for (std::size_t row = 0; row < grid.shown.size(); ++row) {
    const double down = grid.cell(row, 0).centre().y;
    canvas.line({0, down}, {grid.frame.right(), down}, {ruling, 0.3});
  }
  std::vector<std::string> titles;
  for (std::size_t i = 0; i < columns.size(); ++i) {
    titles.push_back(readings.table().names()[columns[i]]);
    const std::vector<Statistics> described = summary.sample.describe(columns[i]);
    Scale means;
    for (const std::size_t cluster : grid.shown) means.include(described[cluster].mean);
    for (std::size_t row = 0; row < grid.shown.size(); ++row) {
      const Statistics& own = described[grid.shown[row]];
      if (!(own.above_zero > 0)) continue;
      canvas.dot(grid.cell(row, i).centre(), radius(own.above_zero),
                 level_colour(means.high > means.low ? means.share_of(own.mean) : 1));
    }
  }
  grid.draw_frame(canvas, titles);

  const double left = canvas.extent().right() + 10;
  draw_colour_bar(canvas, "mean, from least to most", {0, 1}, {left, 0}, 100, level_colour);
  canvas.text({left, 120}, "above zero", {8.5});
  for (double down = 122; const int percent : {25, 50, 100}) {
    canvas.dot({left + 6, down += 14}, radius(percent / 100.0), faint_ink);
    canvas.text({left + 16, down}, fmt::format("{}%", percent), {7.5});
  }
  canvas.notes.emplace_back(
      "These columns have the highest AUC in some cluster. Each has its own scale of colour.");
  if (summary.sample.rows() < readings.table().rows()) {
    canvas.notes.push_back(
        fmt::format("From a sample of {} rows.", with_commas(summary.sample.rows())));
  }
}

}  // namespace bigmap::pictures
