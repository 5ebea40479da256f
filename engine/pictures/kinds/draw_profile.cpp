#include <algorithm>
#include <cmath>

#include "assess/summary.hpp"
#include "pictures/kinds/kinds.hpp"
#include "pictures/legend.hpp"
#include "text/strings.hpp"

namespace bigmap::pictures {
namespace {

constexpr std::size_t most_boxed_columns = 16;
constexpr std::size_t most_boxed_clusters = 24;
constexpr std::size_t most_columns = 60;
constexpr std::size_t most_clusters = 150;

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
  constexpr Lettering label{.size = 7, .align = Align::end};
  const std::vector<std::size_t> shown = clusters.largest(most_clusters);
  const double width = variables.size() > 30 ? 9 : 13;
  const double height = shown.size() > 30 ? 8 : 13;
  const Box frame{0, 0, width * static_cast<double>(variables.size()),
                  height * static_cast<double>(shown.size())};
  Box cell{0, 0, width, height};
  for (const Variable& variable : variables) {
    const std::vector<double> means = standard_means(variable, sizes);
    for (cell.top = 0; const std::size_t cluster : shown) {
      canvas.fill({cell.left + 0.2, cell.top + 0.2, width - 0.4, height - 0.4},
                  diverging_colour(means[cluster] / limit));
      cell.top += height;
    }
    canvas.text({cell.centre().x, frame.bottom() + 3}, shortened(variable.name, 130, label),
                {.size = label.size, .align = Align::end, .upright = true});
    cell.left += width;
  }
  for (cell.top = 0; const std::size_t cluster : shown) {
    canvas.text({-10, cell.centre().y}, std::to_string(cluster), label);
    canvas.dot({-5, cell.centre().y}, 2.8, category_colour(cluster));
    canvas.text({frame.right() + 3, cell.centre().y}, with_commas(sizes[cluster]),
                {.size = label.size, .colour = faint_ink});
    cell.top += height;
  }
  canvas.outline(frame, {});
  canvas.text({frame.right() + 3, -6}, "rows", {.size = label.size, .colour = faint_ink});
  canvas.text({canvas.extent().left - 8, frame.centre().y}, "cluster",
              {.size = 8.5, .align = Align::middle, .upright = true});
  draw_colour_bar(canvas, "mean, in standard deviations", {-limit, limit},
                  {canvas.extent().right() + 10, 0}, 140,
                  [](double share) { return diverging_colour(2 * share - 1); });
  if (shown.size() < sizes.size()) {
    canvas.notes.push_back(fmt::format("These are the {} largest of {} clusters.", shown.size(),
                                       with_commas(sizes.size())));
  }
}

}  // namespace

void draw_profile(Run& run, Canvas& canvas) {
  if (run.options().choice(option::input_kind) != InputKind::rows) {
    refuse(
        "{} was made with --input-kind {}, so it has no variables to profile; try the plot "
        "\"map\" or \"density\"",
        run.job().map_name, run.options().text(option::input_kind));
  }
  const Table table(run);
  const Summary summary = summarise(run, table);
  std::vector<Variable> variables;
  for (const std::size_t column : telling_columns(summary.marks, table.columns(), most_columns))
    variables.push_back({table.names()[column], summary.sample.describe(column)});

  if (table.columns() <= most_boxed_columns && summary.clusters.size() <= most_boxed_clusters) {
    draw_boxes(canvas, variables);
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
