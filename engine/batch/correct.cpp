// The stage `correct`: fits offsets on a sample of each batch, then takes them from every row.

#include <algorithm>
#include <cmath>
#include <numeric>

#include "batch/batches.hpp"
#include "batch/offsets.hpp"
#include "batch/strays.hpp"
#include "numeric/order_statistic.hpp"
#include "numeric/random.hpp"
#include "schema/preparation_keys.hpp"
#include "schema/study_keys.hpp"
#include "table/categories.hpp"
#include "text/strings.hpp"

namespace bigmap {
namespace {

constexpr std::size_t sampled_rows = 40'000;
constexpr std::size_t least_sampled = 250;  // Of a batch, however many there are.
/// Fewer new rows say more about themselves than about their batch.
constexpr std::size_t least_placed = 10;

/// Rows of a matrix that stand for one batch.
struct Draw {
  Matrix<const float> from;
  std::vector<std::size_t> rows;
};

/// Up to `most` rows of each batch, evenly.
std::vector<Draw> draw_rows(Run& run, Matrix<const float> rows, const Annotation& batches,
                            std::vector<std::size_t> left, std::size_t most) {
  std::vector<Draw> draws(batches.levels.size(), {rows});
  Random random(run.seed(), "batch sample");
  for (std::size_t row = 0; row < rows.rows; ++row) {
    const std::int32_t batch = batches.codes(row);
    std::vector<std::size_t>& drawn = draws[batch].rows;
    if (random.below(left[batch]--) < most - drawn.size()) drawn.push_back(row);
  }
  return draws;
}

Draw draw_mapped(Run& run, Matrix<const float> mapped) {
  Draw draw{mapped, std::vector<std::size_t>(std::min(mapped.rows, sampled_rows / 2))};
  Random random(run.seed(), "batch anchor");
  for (std::size_t i = 0; i < draw.rows.size(); ++i) {
    draw.rows[i] = random.in_stretch(i, draw.rows.size(), mapped.rows);
  }
  return draw;
}

/// One far row would throw the mean of its part, so it is drawn in to where the others end.
void draw_in_far_rows(Matrix<float> rows) {
  std::vector<double> lengths(rows.rows);
  for (std::size_t i = 0; i < rows.rows; ++i) {
    for (const double value : rows[i]) lengths[i] += value * value;
    lengths[i] = std::sqrt(lengths[i]);
  }
  const double edge = 4 * ranked(std::vector(lengths), (rows.rows - 1) * 99 / 100);
  for (std::size_t i = 0; i < rows.rows; ++i) {
    if (lengths[i] <= edge || edge == 0) continue;
    for (float& value : rows[i]) value *= static_cast<float>(edge / lengths[i]);
  }
}

BatchSample copy_sample(Run& run, std::span<const Draw> draws) {
  BatchSample sample{.starts = {0}, .is_anchored = run.reference != nullptr};
  for (const Draw& draw : draws) sample.starts.push_back(sample.starts.back() + draw.rows.size());
  sample.rows = run.share<float>(sample.starts.back(), draws[0].from.columns);
  run.once([&] {
    float* next = sample.rows.data;
    for (const Draw& draw : draws) {
      for (const std::size_t row : draw.rows) next = std::ranges::copy(draw.from[row], next).out;
    }
    draw_in_far_rows(sample.rows);
  });
  return sample;
}

/// Where a batch's offsets are; nowhere if its rows stay as they are.
struct Treatment {
  const BatchOffsets* offsets = nullptr;
  std::size_t batch = 0;
};

void write_corrected(Run& run, Matrix<const float> rows, const Annotation& batches,
                     std::span<const Treatment> treatments) {
  const std::size_t task = std::clamp<std::size_t>((1 << 19) / rows.columns, 64, 8192);
  run.fill(section::prepared, rows.rows, rows.columns, task,
           [&](std::size_t first, Matrix<float> corrected) {
             std::vector<std::size_t> order(corrected.rows);
             std::iota(order.begin(), order.end(), first);
             std::ranges::stable_sort(order, {}, batches.codes);
             for (std::span<const std::size_t> rest = order; !rest.empty();) {
               const std::int32_t batch = batches.codes(rest[0]);
               const auto end = std::ranges::upper_bound(rest, batch, {}, batches.codes);
               const Buffer<float> own(end - rest.begin(), rows.columns);
               for (std::size_t i = 0; i < own.rows; ++i) std::ranges::copy(rows[rest[i]], &own(i));
               const auto [offsets, place] = treatments[batch];
               if (offsets != nullptr) offsets->correct(place, own);
               for (std::size_t i = 0; i < own.rows; ++i) {
                 std::ranges::copy(own[i], &corrected(rest[i] - first));
               }
               rest = rest.subspan(own.rows);
             }
           });
}

/// The batches of the reference that new rows can be in. Files of one name need not be one batch.
std::vector<std::string> known_batches(Run& run, const Annotation& batches) {
  const bool may_recur = run.reference != nullptr && run.reference->has(section::batch_names) &&
                         batches.name == run.reference->options().text(option::batch) &&
                         batches.name != "source";
  return may_recur ? run.reference->open_text(section::batch_names) : std::vector<std::string>{};
}

BatchOffsets open_offsets(Run& map) {
  const auto sizes = map.open(section::batch_sizes);
  return {sizes.columns, sizes, map.open(section::batch_centres), map.open(section::batch_offsets),
          map.catalogue().get(fact::batch_temperature)};
}

void store_offsets(Run& run, const BatchOffsets& offsets, std::span<const std::string> names) {
  run.lead([&](Store& store) {
    store.put_text(section::batch_names, names);
    store.put(section::batch_sizes, offsets.sizes);
    store.put(section::batch_centres, offsets.centres);
    store.put(section::batch_offsets, offsets.offsets);
  });
  run.catalogue().set(fact::batch_temperature, offsets.temperature);
}

void warn_of_strays(Run& run, const std::vector<bool>& is_stray,
                    std::span<const std::string> names) {
  std::vector<std::string> strays;
  for (std::size_t batch = 0; batch < names.size(); ++batch) {
    if (is_stray[batch]) strays.push_back(names[batch].empty() ? "the new rows" : names[batch]);
  }
  if (strays.empty()) return;
  run.warn(
      fmt::format("found nothing in common between {} and the rest, so that gap is not corrected",
                  abridged(strays)));
}

std::string in_batches(std::size_t count, std::string_view kind = "") {
  return fmt::format("{} {}batch{}", with_commas(count), kind, count == 1 ? "" : "es");
}

}  // namespace

void correct_batches(Run& run) {
  const auto rows = run.open(section::uncorrected);
  const Annotation batches = open_batches(run);
  const std::vector<std::size_t> sizes = category_sizes(batches);
  const std::size_t present = sizes.size() - std::ranges::count(sizes, 0);
  const std::size_t most = std::max(least_sampled, sampled_rows / present);
  std::vector<Draw> every_draw = draw_rows(run, rows, batches, sizes, most);

  const bool is_placing = run.reference != nullptr;
  const std::vector<std::string> known = known_batches(run, batches);
  const BatchOffsets stored = known.empty() ? BatchOffsets{} : open_offsets(*run.reference);
  BatchOffsets fitted;
  std::vector<Treatment> treatments(batches.levels.size());
  std::vector<Draw> draws;
  std::vector<std::string> drawn, recurring;
  std::size_t left_alone = 0;
  for (std::size_t batch = 0; batch < treatments.size(); ++batch) {
    if (sizes[batch] == 0) continue;
    const std::string& name = batches.levels[batch];
    if (const std::size_t place = std::ranges::find(known, name) - known.begin();
        place < known.size()) {
      treatments[batch] = {&stored, place};
      recurring.push_back(name);
    } else if (is_placing ? sizes[batch] >= least_placed : present > 1) {
      treatments[batch] = {&fitted, draws.size()};
      draws.push_back(std::move(every_draw[batch]));
      drawn.push_back(name);
    } else {
      left_alone += sizes[batch];
    }
  }

  if (!draws.empty()) {
    const auto mapped = is_placing ? run.reference->open(section::prepared) : Array<const float>{};
    if (is_placing) draws.push_back(draw_mapped(run, mapped));
    run.part(0, 0.6);
    const BatchSample sample = copy_sample(run, draws);
    fitted = fit_offsets(run, sample);
    warn_of_strays(run, release_strays(run, sample, fitted), drawn);
  }
  run.part(0.6, 1);
  write_corrected(run, rows, batches, treatments);
  if (!is_placing && !draws.empty()) store_offsets(run, fitted, drawn);
  run.catalogue().drop(section::uncorrected);

  if (!recurring.empty()) {
    run.note(fmt::format("Corrected {} as on the map: {}", in_batches(recurring.size()),
                         abridged(recurring)));
  }
  if (!drawn.empty()) {
    run.note(
        "Corrected " + in_batches(drawn.size(), is_placing ? "new " : "") +
        (batches.name.empty() ? "" : fmt::format(" of \"{}\": {}", batches.name, abridged(drawn))));
  }
  if (left_alone > 0 && is_placing) {
    run.warn(fmt::format("{} placed uncorrected, as a new batch needs at least {} rows",
                         counted(left_alone, "row"), least_placed));
  } else if (left_alone > 0) {
    run.warn(fmt::format("--batch: every row has the same \"{}\", so nothing is corrected",
                         batches.name));
  }
}

}  // namespace bigmap
