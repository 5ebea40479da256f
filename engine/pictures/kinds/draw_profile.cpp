#include <algorithm>
#include <cmath>

#include "assess/markers.hpp"
#include "assess/summary.hpp"
#include "pictures/cluster_rows.hpp"
#include "pictures/kinds/kinds.hpp"
#include "pictures/legend.hpp"
#include "schema/study_keys.hpp"
#include "text/strings.hpp"

namespace bigmap::pictures {
namespace {

constexpr std::size_t most_boxed_columns = 16;
constexpr std::size_t most_boxed_clusters = 24;
constexpr std::size_t most_columns = 60;

struct Variable {
  std::string name;
  std::vector<Statistics> clusters;
};

void draw_box(Canvas& canvas, const Axes& axes, std::size_t cluster, const Statistics& values) {
  if (!std::isfinite(values.low + values.high)) return;
  const auto at = [&](double shift, double value) {
    return axes.at(static_cast<double>(cluster) + shift, value);
  };
  const Point corner = at(-0.33, values.upper_quartile);
  const Point opposite = at(0.33, values.lower_quartile);
  const Box box{corner.x, corner.y, opposite.x - corner.x, opposite.y - corner.y};
  canvas.line(at(0, values.low), at(0, values.high), {ink, 0.5});
  canvas.fill(box, mix(category_colour(cluster), paper, 0.25));
  canvas.outline(box, {ink, 0.4});
  canvas.line(at(-0.33, values.median), at(0.33, values.median), {ink, 1});
}

Scale whiskers_of(const Variable& variable) {
  Scale scale;
  for (const Statistics& values : variable.clusters) {
    scale.include(values.low);
    scale.include(values.high);
  }
  return scale.padded();
}

void draw_boxes(Canvas& canvas, const std::vector<Variable>& variables) {
  constexpr double height = 85;
  const std::size_t clusters = variables[0].clusters.size();
  const double width = std::max(110.0, 10.0 * static_cast<double>(clusters));
  const auto columns = static_cast<std::size_t>(std::max(2.0, 560 / (width + 30)));
  double room = 0;
  for (const Variable& variable : variables)
    room = std::max(room, y_axis_room(whiskers_of(variable), height) - 5);

  for (std::size_t i = 0; i < variables.size(); ++i) {
    const std::size_t row = i / columns;
    const Axes axes{{static_cast<double>(i % columns) * (width + room),
                     static_cast<double>(row) * (height + 32), width, height},
                    {-0.6, static_cast<double>(clusters) - 0.4},
                    whiskers_of(variables[i])};
    axes.draw_grid(canvas);
    axes.draw_y(canvas, " ");
    canvas.text({axes.box.left, axes.box.top - 7}, shortened(variables[i].name, width, heading),
                heading);
    for (std::size_t cluster = 0; cluster < clusters; ++cluster) {
      draw_box(canvas, axes, cluster, variables[i].clusters[cluster]);
      canvas.text({axes.at(static_cast<double>(cluster), 0).x, axes.box.bottom() + 6},
                  std::to_string(cluster), {6.5, Align::middle});
    }
    if (i + columns >= variables.size())
      canvas.text({axes.box.centre().x, axes.box.bottom() + 17}, "cluster", {8.5, Align::middle});
  }
  canvas.notes.emplace_back("Boxes show quartiles, and whiskers the 5th and 95th percentiles.");
}

/// Each cluster's mean, in the variable's deviations from its mean over all rows.
std::vector<double> standard_means(const Variable& variable, std::span<const std::size_t> sizes) {
  const auto average = [&](const auto& term) {
    double sum = 0;
    double rows = 0;
    for (std::size_t i = 0; i < sizes.size(); ++i) {
      if (!std::isfinite(variable.clusters[i].mean)) continue;
      sum += static_cast<double>(sizes[i]) * term(variable.clusters[i]);
      rows += static_cast<double>(sizes[i]);
    }
    return sum / rows;
  };
  const double mean = average([](const Statistics& values) { return values.mean; });
  const double deviation = std::sqrt(average([&](const Statistics& values) {
    return std::pow(values.deviation, 2) + std::pow(values.mean - mean, 2);
  }));
  const bool is_constant = deviation <= 1e-12 * std::abs(mean);
  std::vector<double> means;
  for (const Statistics& values : variable.clusters)
    means.push_back(is_constant ? 0 : (values.mean - mean) / deviation);
  return means;
}

void draw_heat_map(Canvas& canvas, const std::vector<Variable>& variables,
                   std::span<const std::size_t> sizes, const Colouring& clusters) {
  constexpr double limit = 2.5;
  const ClusterRows grid(clusters, variables.size());
  std::vector<std::string> titles;
  for (const Variable& variable : variables) {
    const std::vector<double> means = standard_means(variable, sizes);
    for (std::size_t row = 0; row < grid.shown.size(); ++row) {
      const Box cell = grid.cell(row, titles.size());
      canvas.fill({cell.left + 0.2, cell.top + 0.2, cell.width - 0.4, cell.height - 0.4},
                  diverging_colour(means[grid.shown[row]] / limit));
    }
    titles.push_back(variable.name);
  }
  grid.draw_frame(canvas, titles);
  draw_colour_bar(canvas, "mean, in standard deviations", {-limit, limit},
                  {canvas.extent().right() + 10, 0}, 140,
                  [](double share) { return diverging_colour(2 * share - 1); });
}

}  // namespace

void draw_profile(Run& run, Canvas& canvas) {
  require_columns(run, "a profile");
  const Readings readings(run);
  const Table& table = readings.table();
  const Summary summary = summarise(run, readings);
  std::vector<Variable> variables;
  for (const std::size_t column : telling_columns(summary.marks, table.columns(), most_columns))
    variables.push_back({table.names()[column], summary.sample.describe(column)});

  if (table.columns() <= most_boxed_columns && summary.clusters.size() <= most_boxed_clusters) {
    draw_boxes(canvas, variables);
    if (run.has(section::names))
      draw_legend(canvas, colour_by(run, "cluster"), {canvas.extent().right() + 12, -11}, 300);
  } else {
    draw_heat_map(canvas, variables, summary.sample.sizes(), colour_by(run, "cluster"));
  }
  if (variables.size() < table.columns()) {
    canvas.notes.push_back(fmt::format("These {} of the {} columns best tell the clusters apart.",
                                       variables.size(), with_commas(table.columns())));
  }
  if (summary.sample.rows() < table.rows())
    canvas.notes.push_back(
        fmt::format("From a sample of {} rows.", with_commas(summary.sample.rows())));
}

}  // namespace bigmap::pictures
