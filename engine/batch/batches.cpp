#include "batch/batches.hpp"

#include <algorithm>
#include <map>
#include <numeric>

#include "kernels/distance.hpp"
#include "kernels/shortlist.hpp"
#include "prepare/prepared_rows.hpp"
#include "prepare/row.hpp"
#include "schema/input_keys.hpp"
#include "schema/preparation_keys.hpp"
#include "table/categories.hpp"
#include "text/strings.hpp"

namespace bigmap {
namespace {

constexpr std::size_t most_batches = 10'000;

/// New rows have batches as the map's rows had, or else are one batch.
Annotation batches_to_place(Run& run) {
  const std::string name = run.reference->options().text(option::batch);
  if (auto found = find_categories(run, option::batch, name)) return *found;
  return {.codes = run.share<std::int32_t>(run.catalogue().get(fact::rows)).frozen()};
}

}  // namespace

Annotation open_batches(Run& run) {
  const std::string name = run.options().text(option::batch);
  Annotation batches =
      name.empty() ? batches_to_place(run) : open_categories(run, option::batch, name);
  if (batches.name.empty()) batches.levels.emplace_back();
  const std::vector<std::size_t> sizes = category_sizes(batches);
  if (sizes.back() > 0) {
    const std::size_t row =
        std::ranges::find(batches.codes.all(), -1) - batches.codes.all().begin();
    refuse(
        "--batch: \"{0}\" has no value in row {1} ({2} in all); give every row a batch, or leave "
        "such rows out with --rows '{0}!='",
        batches.name, run.has(section::ids) ? Ids(run)[row] : std::to_string(row + 1),
        counted(sizes.back(), "row"));
  }
  if (batches.levels.size() > most_batches) {
    refuse("--batch: \"{}\" has {} values, and the limit is {}; name what tells the samples apart",
           batches.name, with_commas(batches.levels.size()), with_commas(most_batches));
  }
  return batches;
}

double mixing(const Annotation& batches, std::span<const std::int32_t> classes,
              std::span<const std::int32_t> queries, Matrix<const std::int32_t> nearest) {
  const auto class_of = [&](std::size_t row) { return classes.empty() ? 0 : classes[row]; };
  std::map<std::int32_t, double> in_class;
  std::map<std::pair<std::int32_t, std::int32_t>, double> in_both;
  for (std::size_t row = 0; row < batches.codes.rows; ++row) {
    ++in_class[class_of(row)];
    ++in_both[{class_of(row), batches.codes(row)}];
  }
  double found = 0;
  double expected = 0;
  for (std::size_t q = 0; q < queries.size(); ++q) {
    const std::int32_t own = class_of(queries[q]), batch = batches.codes(queries[q]);
    if (own < 0 || batch < 0) continue;
    for (const std::int32_t row : nearest[q]) {
      found += batches.codes(row) != batch;
      expected += 1 - in_both[{own, batch}] / in_class[own];
    }
  }
  return expected > 0 ? found / expected : NAN;
}

/// The stage `batches`: refuses, before any long work, what the stage `correct` could not use.
void check_batches(Run& run) {
  const Annotation batches = open_batches(run);
  const std::vector<std::size_t> sizes = category_sizes(batches);
  std::vector<std::string> lone;
  for (std::size_t batch = 0; batch < batches.levels.size(); ++batch) {
    if (sizes[batch] == 1) lone.push_back('"' + batches.levels[batch] + '"');
  }
  if (run.reference != nullptr || lone.empty()) return;
  const std::string problem = fmt::format("--batch: in \"{}\", {} {} only one row", batches.name,
                                          abridged(lone), lone.size() == 1 ? "has" : "have");
  // Any cluster may hold a stray row of some batch.
  if (run.options().is_given(option::rows)) {
    return run.warn(problem + " among those chosen, which is too few to correct well");
  }
  refuse("{}, which says nothing of a batch; join it to another, or leave it out with --rows",
         problem);
}

/// The stage `mixing`: judges a sample of the prepared rows.
void note_poor_mixing(Run& run) {
  constexpr std::size_t wanted = 10;
  const auto sources = open_annotation(run, "source");
  const auto prepared = open_prepared(run);
  const Norm norm = prepared_norm(run);
  if (!sources || sources->is_numeric() || prepared.rows < 5 * wanted) return;

  const std::size_t count = std::clamp<std::size_t>((1 << 22) / prepared.columns, 256, 8192);
  std::vector<std::int32_t> sample(std::min(count, prepared.rows));
  for (std::size_t i = 0; i < sample.size(); ++i) {
    sample[i] = static_cast<std::int32_t>(sampled(i, sample.size(), prepared.rows));
  }
  std::vector<std::int32_t> queries(std::min<std::size_t>(sample.size(), 512));
  for (std::size_t q = 0; q < queries.size(); ++q) {
    queries[q] = sample[sampled(q, queries.size(), sample.size())];
  }
  const auto figure = run.share<double>(1);
  run.once([&] {
    Panel panel;
    panel.assign(prepared, sample);
    const Buffer<float> squared(1, panel.padded_rows());
    const Buffer<std::int32_t> nearest(queries.size(), wanted);
    Shortlists lists(queries.size(), wanted);
    for (std::size_t q = 0; q < queries.size(); ++q) {
      squared_distances(norm, prepared, {&queries[q], 1}, panel.view(), squared);
      squared(0, std::ranges::lower_bound(sample, queries[q]) - sample.begin()) = INFINITY;
      lists.offer(q, squared[0], 0);
      std::ranges::transform(lists.places(q), nearest[q].begin(),
                             [&](std::int32_t place) { return sample[place]; });
    }
    figure(0) = mixing(*sources, {}, queries, nearest);
  });
  if (!(figure(0) < 0.5)) return;
  run.note(fmt::format(
      "The inputs hardly mix ({:.2f}, where 1 is full mixing). If they hold the same kinds of "
      "rows, add --batch source to correct for their differences.",
      figure(0)));
}

}  // namespace bigmap
