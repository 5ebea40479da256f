#include "pictures/colouring.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "names/names.hpp"
#include "pictures/axes.hpp"
#include "prepare/readings.hpp"
#include "schema/cluster_keys.hpp"
#include "schema/input_keys.hpp"
#include "table/categories.hpp"
#include "text/strings.hpp"

namespace bigmap::pictures {
namespace {

constexpr std::size_t quantile_bins = 8;

Colouring by_categories(std::string title, const std::vector<std::string>& names,
                        const Array<const std::int32_t>& codes) {
  Colouring colouring{.title = std::move(title), .codes = codes};
  for (std::size_t i = 0; i < names.size(); ++i)
    colouring.classes.push_back({names[i], category_colour(i)});
  for (const std::int32_t code : codes.all())
    ++(code < 0 ? colouring.missing : colouring.classes[code].size);
  return colouring;
}

Colouring by_groups(Run& run, const std::string& name) {
  const auto& key = name == "basin" ? section::basins : section::clusters;
  if (!run.has(key))
    refuse("{} has no {}s yet; let its run finish, or resume it", run.job().map_name, name);
  const auto codes = run.open(key);
  std::vector<std::string> numbers(*std::ranges::max_element(codes.all()) + 1);
  for (std::size_t i = 0; i < numbers.size(); ++i) numbers[i] = std::to_string(i);
  for (std::size_t i = 0; const std::string& own : cluster_names(run)) {
    if (name == "cluster" && i < numbers.size() && !own.empty()) numbers[i] += ' ' + own;
    ++i;
  }
  Colouring colouring = by_categories(name, numbers, codes);
  colouring.source = name == "basin" ? Colouring::Source::basins : Colouring::Source::clusters;
  return colouring;
}

struct Bin {
  double least, most;
};

/// Equal values share a bin, and the later bins divide the remaining rows evenly. So a gene that is
/// mostly 0 still gets its shades.
std::vector<Bin> bins_of(std::span<const double> sorted) {
  std::vector<Bin> bins;
  for (auto at = sorted.begin(); at != sorted.end() && bins.size() <= quantile_bins;
       at = std::upper_bound(at, sorted.end(), *at))
    bins.push_back({*at, *at});
  if (bins.size() <= quantile_bins) return bins;

  bins.clear();
  while (!sorted.empty()) {
    const double most = sorted[ceil_div(sorted.size(), quantile_bins - bins.size()) - 1];
    bins.push_back({sorted.front(), most});
    sorted = {std::ranges::upper_bound(sorted, most), sorted.end()};
  }
  return bins;
}

/// With the fewest digits, from 3, that tell the bins apart.
std::vector<std::string> names_of(const std::vector<Bin>& bins) {
  for (int digits = 3;; ++digits) {
    std::vector<std::string> names;
    std::set<std::string> ends;
    for (const Bin bin : bins) {
      const std::string least = number_text(bin.least, digits);
      const std::string most = number_text(bin.most, digits);
      names.push_back(least == most ? least : fmt::format("{} to {}", least, most));
      ends.insert(most);
    }
    if (ends.size() == bins.size()) return names;
  }
}

Colouring by_annotation(Run& run, const Annotation& annotation) {
  return annotation.is_numeric()
             ? by_quantiles(run, annotation.name, annotation.numbers.all())
             : by_categories(annotation.name, annotation.levels, annotation.codes);
}

Colouring by_column(Run& run, std::size_t column, const std::string& name) {
  const Readings readings(run);
  const auto values = run.share<double>(readings.table().rows());
  for (std::size_t row = 0; row < values.rows; ++row) values(row) = readings.at(row, column);
  return by_quantiles(run, name, values.all());
}

/// In equal steps, since most rows have the same, full confidence.
Colouring by_confidence(Run& run) {
  const auto confidence = run.open(section::confidence);
  const std::vector<std::string> names{"0 to 0.2", "0.2 to 0.4", "0.4 to 0.6", "0.6 to 0.8",
                                       "0.8 to 1"};
  const auto codes = run.share<std::int32_t>(confidence.rows);
  std::ranges::transform(confidence.all(), codes.data, [](float sure) {
    return std::min(4, static_cast<std::int32_t>(5 * sure));
  });
  Colouring colouring = by_categories("confidence", names, codes.frozen());
  for (std::size_t i = 0; i < 5; ++i)
    colouring.classes[i].colour = sequential_colour(static_cast<double>(i) / 4);
  return colouring;
}

[[noreturn]] void refuse_name(const std::string& name, const std::vector<std::string>& names) {
  constexpr std::size_t most_listed = 12;
  std::string listed = join(std::span(names).first(std::min(names.size(), most_listed)), ", ");
  if (names.size() > most_listed)
    listed += fmt::format(" and {} more", with_commas(names.size() - most_listed));
  refuse("--color: the map has {}, but nothing called \"{}\"{}", listed, name,
         suggestion(name, names));
}

}  // namespace

std::vector<std::size_t> Colouring::largest(std::size_t most) const {
  std::vector<std::size_t> chosen;
  for (std::size_t i = 0; i < classes.size(); ++i)
    if (classes[i].size > 0) chosen.push_back(i);
  std::ranges::stable_sort(chosen, std::greater{}, [&](std::size_t i) { return classes[i].size; });
  chosen.resize(std::min(most, chosen.size()));
  std::ranges::sort(chosen);
  return chosen;
}

Colouring colour_by_labels(Run& run) {
  if (const auto labels = open_labels(run)) return by_annotation(run, *labels);
  if (run.has(section::clusters)) return by_groups(run, "cluster");
  return by_categories("", {""}, run.share<std::int32_t>(run.catalogue().get(fact::rows)).frozen());
}

Colouring by_quantiles(Run& run, std::string title, std::span<const double> values) {
  const auto sorted = run.share<double>(values.size());
  double* end = std::remove_copy_if(values.begin(), values.end(), sorted.data,
                                    [](double value) { return std::isnan(value); });
  std::sort(sorted.data, end);
  const std::vector<Bin> bins = bins_of({sorted.data, end});

  const auto codes = run.share<std::int32_t>(values.size());
  for (std::size_t row = 0; row < values.size(); ++row) {
    const auto bin = std::ranges::lower_bound(bins, values[row], {}, &Bin::most) - bins.begin();
    codes(row) = std::isnan(values[row]) ? -1 : static_cast<std::int32_t>(bin);
  }
  Colouring colouring = by_categories(std::move(title), names_of(bins), codes.frozen());
  const auto last = static_cast<double>(std::max<std::size_t>(bins.size(), 2) - 1);
  for (std::size_t i = 0; i < bins.size(); ++i)
    colouring.classes[i].colour = sequential_colour(static_cast<double>(i) / last);
  return colouring;
}

Colouring colour_by(Run& run, const std::string& name) {
  if (name.empty())
    return run.has(section::clusters) ? by_groups(run, "cluster") : colour_by_labels(run);
  std::vector<std::string> known{"cluster", "basin"};
  if (name == known[0] || name == known[1]) return by_groups(run, name);

  if (name == run.options().text(option::batch))
    return by_annotation(run, open_categories(run, option::color, name));

  // As in exported tables, an input's own "cluster" is "cluster_input".
  const auto answers = [&](const std::string& own) {
    known.push_back(own == known[0] || own == known[1] ? own + "_input" : own);
    return known.back() == name;
  };
  for (const Annotation& annotation : open_annotations(run))
    if (answers(annotation.name)) return by_annotation(run, annotation);
  const InputKind kind = run.options().choice(option::input_kind);
  if (kind == InputKind::rows || kind == InputKind::distances) {
    for (const auto& list : {section::column_names, section::column_aliases}) {
      if (!run.has(list)) continue;
      const std::vector<std::string> names = run.open_text(list);
      for (std::size_t i = 0; i < names.size(); ++i)
        if (!names[i].empty() && answers(names[i])) return by_column(run, i, name);
    }
  }
  // Last, so that an input's own column of this name stays within reach.
  if (run.has(section::confidence) && answers("confidence")) return by_confidence(run);
  refuse_name(name, known);
}

}  // namespace bigmap::pictures
