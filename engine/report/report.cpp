#include <algorithm>
#include <bit>

#include "assess/quality.hpp"
#include "cluster/merge_table.hpp"
#include "numeric/order_statistic.hpp"
#include "numeric/random.hpp"
#include "pictures/palette.hpp"
#include "report/json.hpp"
#include "report/variables.hpp"
#include "run/run.hpp"
#include "schema/cluster_keys.hpp"
#include "schema/input_keys.hpp"
#include "schema/map_keys.hpp"
#include "system/path.hpp"
#include "table/table.hpp"
#include "text/strings.hpp"

namespace bigmap {
namespace {

constexpr std::size_t most_points = 1'000'000;

void check_output(const std::string& path) {
  if (path == "-") return;
  const std::string name = lowered(path);
  if (!name.ends_with(".html") && !name.ends_with(".htm")) {
    refuse("a report is a web page; give {} the extension .html", short_path(path));
  }
}

/// Adds the points' places on one axis, measured from the middle one. Returns the description.
std::string add_axis(Draft& draft, Matrix<const float> map, std::size_t axis) {
  std::vector<float> places;
  for (const std::size_t row : draft.rows) places.push_back(map(row, axis));
  const float middle = ranked(places, places.size() / 2);
  // The last byte of a float is finer than any zoom needs, and would not compress.
  const std::size_t block = draft.add_points<std::uint32_t>([&](std::size_t row) {
    return std::bit_cast<std::uint32_t>(map(row, axis) - middle) & ~0xffU;
  });
  return fmt::format(R"({{"origin":{},"places":{}}})", json_number(middle), block);
}

/// Chooses the rows: all, or as many as leave room for some annotations and columns.
std::string add_points(Run& run, Draft& draft, Matrix<const float> map) {
  constexpr std::size_t room = Draft::capacity * 3 / 4;
  const Ids ids(run);
  std::size_t count = std::min(map.rows, most_points);
  for (;; count = ceil_div(count * (room - room / 16), draft.page.size())) {
    draft = {};
    Random random(run.seed(), "report");
    std::string names;
    for (std::size_t row = 0; row < map.rows; ++row) {
      if (random.below(map.rows - row) >= count - draft.rows.size()) continue;
      draft.rows.push_back(row);
      names += ids[row] + '\0';
    }
    std::vector<std::string> axes;
    for (std::size_t axis = 0; axis < map.columns; ++axis) {
      axes.push_back(add_axis(draft, map, axis));
    }
    const std::size_t block = draft.page.add_bytes(names);
    if (draft.page.size() > room && count > 100) continue;
    if (count < map.rows) {
      draft.notes.push_back(fmt::format(
          "This page shows a random sample of {} of the {} rows. Selections and legends cover only "
          "those; the quality figures and a cluster's size are for the whole map.",
          with_commas(count), with_commas(map.rows)));
    }
    return fmt::format(R"("rows":{},"points":{},"axes":{},"ids":{})", map.rows, count,
                       json_list(axes), block);
  }
}

/// The numbers of clusters that the data supports best; none in a map from release 1.0.0.
std::string describe_levels(Run& run) {
  if (!run.has(section::levels)) return "[]";
  const auto levels = run.open(section::levels);
  std::vector<double> counts;
  for (std::size_t row = 0; row < levels.rows; ++row) counts.push_back(levels(row));
  std::ranges::sort(counts);
  return json_list(counts, json_number);
}

std::string add_basins(Run& run, Draft& draft) {
  if (!run.has(section::clusters)) return R"("basins":null)";
  const auto basins = run.open(section::basins);
  const auto peaks = run.open(section::peaks);
  const auto merges = run.open(section::merges);
  std::vector<std::int32_t> sizes(peaks.rows);
  for (const std::int32_t basin : basins.all()) ++sizes[basin];
  std::vector<std::int32_t> steps;
  for (std::size_t merge = 0; merge < merges.rows; ++merge) {
    for (const auto column : {merge_column::kept, merge_column::absorbed, merge_column::clusters}) {
      steps.push_back(static_cast<std::int32_t>(merges(merge, column)));
    }
  }
  const std::size_t first = draft.add_points<std::int32_t>(basins);
  draft.page.add_numbers(sizes);
  draft.page.add_numbers(std::vector(peaks.all().begin(), peaks.all().end()));
  draft.page.add_numbers(steps);
  return fmt::format(
      R"("basins":{{"codes":{},"sizes":{},"peaks":{},"merges":{},"clusters":{},"levels":{}}})",
      first, first + 1, first + 2, first + 3, run.catalogue().get(fact::clusters),
      describe_levels(run));
}

std::string describe_quality(Run& run, Matrix<const float> map) {
  const Quality quality = measure_quality(run, map);
  const auto point = [](CurvePoint at) { return fmt::format("[{},{:.4f}]", at.size, at.rescaled); };
  return fmt::format(R"("quality":{},"curve":{})", to_json(quality.figures),
                     json_list(quality.curve, point));
}

/// Each option that shaped the map: its name, its value and whether it was given.
std::string describe_options(const Options& options) {
  std::vector<std::string> described;
  for (const Option& option : option_table()) {
    const std::string value = options.text(option);
    const bool given = options.is_given(option);
    if (!option.is_stored() || (!given && (value.empty() || value == "false"))) continue;
    // A page that is sent on should not show the sender's folders.
    const bool is_path = value.starts_with('/');
    described.push_back(fmt::format(R"(["{}",{},{}])", option.name,
                                    json_text(is_path ? split(value, '/').back() : value), given));
  }
  return R"("options":)" + json_list(described);
}

std::string describe_palette() {
  std::vector<std::string> colours;
  for (std::size_t i = 0; i < category_colours; ++i) colours.push_back(to_hex(category_colour(i)));
  return fmt::format(R"("palette":{},"missingColour":"{}")", json_list(colours, json_text),
                     to_hex(missing_colour));
}

}  // namespace

void report(Run& run) {
  check_output(run.job().output);
  const auto map = run.open(section::embedding);
  const std::string& name = run.job().map_name;
  Draft draft;
  const std::vector<std::string> members{
      R"("name":)" + json_text(name.substr(name.rfind('/') + 1)),
      fmt::format(R"("mappedColumns":{})", run.catalogue().get(fact::columns)),
      describe_options(run.options()),
      describe_palette(),
      describe_quality(run, map),
      add_points(run, draft, map),
      add_basins(run, draft),
      add_annotations(run, draft),
      add_columns(run, draft)};
  if (!run.catalogue().finished()) {
    draft.notes.emplace_back("The run is unfinished; this is the map at its last commit.");
  }
  draft.page.write(run.job().output, fmt::format(R"({{{},"notes":{}}})", join(members, ","),
                                                 json_list(draft.notes, json_text)));
}

}  // namespace bigmap
