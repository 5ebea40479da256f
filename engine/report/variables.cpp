#include "report/variables.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "assess/summary.hpp"
#include "pictures/colouring.hpp"
#include "report/json.hpp"
#include "schema/cluster_keys.hpp"
#include "schema/input_keys.hpp"
#include "schema/study_keys.hpp"
#include "table/categories.hpp"
#include "text/strings.hpp"

namespace bigmap {
namespace {

constexpr std::size_t most_columns = 5000;
constexpr std::size_t most_cells = 1 << 27;       // Points times columns, which bounds the time.
constexpr std::size_t cells_in_a_pass = 1 << 22;  // Over the table.

/// Adds each point's quantile bin. Returns the members that describe them.
std::string add_bins(Run& run, Page& page, std::span<const double> values) {
  const auto colouring = pictures::by_quantiles(run, "", values);
  const auto codes = colouring.codes.all();
  const auto describe = [](const pictures::Class& bin) {
    return fmt::format(R"([{},"{}"])", json_text(bin.name), to_hex(bin.colour));
  };
  return fmt::format(R"("codes":{},"bins":{})",
                     page.add_numbers(std::vector<std::int8_t>(codes.begin(), codes.end())),
                     json_list(colouring.classes, describe));
}

std::string add_annotation(Run& run, Draft& draft, const Annotation& annotation) {
  if (!annotation.is_numeric()) {
    const std::size_t levels = draft.page.add_bytes(pack(annotation.levels));
    return fmt::format(R"("levels":{},"codes":{})", levels,
                       draft.add_points<std::int32_t>(annotation.codes));
  }
  std::vector<double> values;
  for (const std::size_t row : draft.rows) values.push_back(annotation.numbers(row));
  const std::size_t block = draft.page.add_numbers(values);
  return fmt::format(R"("values":{},{})", block, add_bins(run, draft.page, values));
}

/// The marks of basins and the columns that differ most over all basins, by turns.
std::vector<std::size_t> most_telling_first(const ColumnSample& sample, std::size_t count) {
  std::vector<double> contrasts(sample.columns());
  for (std::size_t column = 0; column < sample.columns(); ++column) {
    const auto described = sample.describe(column);
    for (std::size_t basin = 0; basin < described.size(); ++basin) {
      const double contrast = sample.sizes()[basin] * std::pow(described[basin].rank - .5, 2);
      if (!std::isnan(contrast)) contrasts[column] += contrast;
    }
  }
  std::vector<std::size_t> by_contrast(sample.columns());
  std::iota(by_contrast.begin(), by_contrast.end(), 0);
  std::ranges::stable_sort(by_contrast, std::greater{}, [&](auto i) { return contrasts[i]; });
  if (count == sample.columns()) return by_contrast;

  const auto marks = telling_columns(find_marks(sample), sample.columns(), count / 2);
  std::vector<std::size_t> chosen;
  const auto take = [&](std::size_t column) {
    if (chosen.size() < count && std::ranges::count(chosen, column) == 0) chosen.push_back(column);
  };
  for (std::size_t i = 0; i < count; ++i) {
    if (i < marks.size()) take(marks[i]);
    take(by_contrast[i]);
  }
  return chosen;
}

}  // namespace

bool Draft::keep(std::size_t first, std::size_t more) {
  const bool fits = page.size() + promised + more <= capacity;
  if (fits) {
    promised += more;
  } else {
    page.drop(first);
  }
  return fits;
}

std::string add_annotations(Run& run, Draft& draft) {
  auto annotations = open_annotations(run);
  const std::string labels = run.catalogue().get(fact::labels);
  const std::string names = run.catalogue().get(fact::names), samples = sample_annotation(run);
  if (!samples.empty()) {
    const auto old = std::ranges::find(annotations, samples, &Annotation::name);
    (old == annotations.end() ? annotations.emplace_back() : *old) =
        open_categories(run, option::batch, samples);
  }
  for (const std::string& first : {samples, names, labels}) {
    std::ranges::stable_partition(annotations, [&](const auto& one) { return one.name == first; });
  }
  std::vector<std::string> described;
  std::vector<std::string> omitted;
  for (const Annotation& annotation : annotations) {
    const std::size_t first = draft.page.blocks();
    const std::string description =
        fmt::format(R"({{"name":{},"isLabels":{},"isNames":{},"isSamples":{},{}}})",
                    json_text(annotation.name), annotation.name == labels, annotation.name == names,
                    annotation.name == samples, add_annotation(run, draft, annotation));
    if (draft.keep(first, description.size())) {
      described.push_back(description);
    } else {
      omitted.push_back(annotation.name);
    }
  }
  if (!omitted.empty()) {
    draft.notes.push_back("To stay small, this page omits the annotations " + join(omitted, ", ") +
                          ".");
  }
  return R"("annotations":)" + json_list(described);
}

std::string add_columns(Run& run, Draft& draft) {
  if (run.options().choice(option::input_kind) != InputKind::rows) return R"("columns":[])";
  const Readings readings(run);
  const Table& table = readings.table();
  const std::size_t points = draft.rows.size();
  std::vector<std::size_t> chosen(std::min({table.columns(), most_columns, most_cells / points}));
  std::iota(chosen.begin(), chosen.end(), 0);
  std::optional<ColumnSample> sample;
  if (run.has(section::clusters)) {
    sample.emplace(run, readings, run.open(section::basins).all(),
                   run.catalogue().section(section::peaks).rows);
    chosen = most_telling_first(*sample, chosen.size());
  }

  // A column's profile is its mean rank and its mean in each basin, from which the page can tell
  // what marks any cluster.
  std::vector<float> profiles;
  const std::size_t profile_bytes = sample ? sample->sizes().size() * 2 * sizeof(float) * 4 / 3 : 0;
  std::vector<std::string> described;
  const auto values = run.share<double>(std::min(cells_in_a_pass / points, chosen.size()), points);
  for (std::size_t i = 0; i < chosen.size(); ++i) {
    if (i % values.rows == 0) {
      for (std::size_t point = 0; point < points; ++point) {
        for (std::size_t j = i; j < std::min(i + values.rows, chosen.size()); ++j) {
          values(j - i, point) = readings.at(draft.rows[point], chosen[j]);
        }
      }
    }
    const std::size_t first = draft.page.blocks();
    const std::string description =
        fmt::format(R"({{"name":{},"place":{},{}}})", json_text(table.names()[chosen[i]]),
                    chosen[i], add_bins(run, draft.page, values[i % values.rows]));
    if (!draft.keep(first, description.size() + profile_bytes)) break;
    described.push_back(description);
    if (!sample) continue;
    for (const Statistics& basin : sample->describe(chosen[i])) {
      profiles.insert(profiles.end(),
                      {static_cast<float>(basin.rank), static_cast<float>(basin.mean)});
    }
  }

  if (described.size() < table.columns()) {
    draft.notes.push_back(
        fmt::format("This page holds {} of the {} input columns, {}, and omits the others.",
                    with_commas(described.size()), with_commas(table.columns()),
                    sample ? "those that best tell the basins apart" : "the first ones"));
  }
  return fmt::format(R"("columns":{},"profiles":{},"profiledRows":{})", json_list(described),
                     draft.page.add_numbers(profiles), sample ? sample->rows() : 0);
}

}  // namespace bigmap
