#include "assess/column_sample.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "numeric/random.hpp"

namespace bigmap {
namespace {

constexpr std::size_t most_entries = 1 << 24;
constexpr std::size_t least_rows = 16;  // Of a group, however wide the table.

/// Calls `visit(column, value)` for each value of a row that is not zero; NaN if not finite.
template <class Visit>
void visit_row(const Readings& readings, std::size_t index, Row& row, Visit visit) {
  readings.read(index, row);
  row.each([&](std::size_t column, double reading) {
    const auto value = static_cast<float>(reading);
    if (value != 0) visit(column, std::isfinite(value) ? value : NAN);
  });
}

std::size_t affordable_rows(const Readings& readings) {
  const Table& table = readings.table();
  const std::size_t probes = std::min<std::size_t>(table.rows(), 256);
  std::size_t entries = 0;
  Row values;
  for (std::size_t i = 0; i < probes; ++i) {
    visit_row(readings, i * table.rows() / probes, values, [&](std::size_t, float) { ++entries; });
  }
  return most_entries * probes / std::max(entries, probes);
}

/// Shares `rows` out evenly, passing on what small groups cannot use.
std::vector<std::size_t> quotas(std::vector<std::size_t> sizes, std::size_t rows) {
  std::vector<std::size_t> rising = sizes;
  std::ranges::sort(rising);
  std::size_t most = 0;
  for (std::size_t i = 0; i < rising.size(); ++i) {
    most = rows / (rising.size() - i);
    if (rising[i] > most) break;
    rows -= rising[i];
  }
  for (std::size_t& size : sizes) size = std::min(size, std::max(most, least_rows));
  return sizes;
}

/// The statistics of the rising values `others` together with some zeros; no rank yet.
Statistics describe_values(std::span<const float> others, std::size_t zeros) {
  const std::size_t count = others.size() + zeros;
  if (count == 0) return {NAN, NAN, NAN, NAN, NAN, NAN, NAN, NAN, NAN, NAN, 0};
  const std::size_t negative = std::ranges::lower_bound(others, 0.0F) - others.begin();
  const auto at = [&](std::size_t i) -> double {
    if (i < negative) return others[i];
    return i < negative + zeros ? 0 : others[i - zeros];
  };
  const auto quantile = [&](double share) {
    const double place = share * (count - 1);
    const auto below = static_cast<std::size_t>(place);
    return std::lerp(at(below), at(std::min(below + 1, count - 1)), place - below);
  };
  const double mean = std::accumulate(others.begin(), others.end(), 0.0) / count;
  double scatter = zeros * mean * mean;
  for (const float value : others) scatter += (value - mean) * (value - mean);
  return {mean,          std::sqrt(scatter / count),
          quantile(.05), quantile(.25),
          quantile(.5),  quantile(.75),
          quantile(.95), NAN,
          NAN,           static_cast<double>(others.size() - negative) / count};
}

}  // namespace

ColumnSample::ColumnSample(Run& run, const Readings& readings, std::span<const std::int32_t> groups,
                           std::size_t count, Extent extent)
    : rows_(groups.size()), sizes_(count), starts_(1) {
  for (const std::int32_t group : groups) ++sizes_[group];
  if (run.options().choice(option::input_kind) != InputKind::rows) return;
  taken_ = extent == Extent::every_row ? sizes_ : quotas(sizes_, affordable_rows(readings));
  rows_ = std::accumulate(taken_.begin(), taken_.end(), std::size_t{0});

  Row values;
  const auto visit_sample = [&](auto visit) {
    Random random(run.seed(), "summary");
    std::vector<std::size_t> left = sizes_;
    std::vector<std::size_t> wanted = taken_;
    for (std::size_t row = 0; row < groups.size(); ++row) {
      const std::int32_t group = groups[row];
      if (random.below(left[group]--) >= wanted[group]) continue;
      --wanted[group];
      visit_row(readings, row, values, [&](std::size_t column, float value) {
        visit(column, Entry{value, group});
      });
    }
  };
  starts_.resize(readings.table().columns() + 1);
  visit_sample([&](std::size_t column, Entry) { ++starts_[column + 1]; });
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());

  entries_ = run.share<Entry>(starts_.back());
  std::vector<std::size_t> next = starts_;
  visit_sample([&](std::size_t column, Entry entry) { entries_(next[column]++) = entry; });
  for (std::size_t column = 0; column < columns(); ++column) {
    Entry* first = entries_.data + starts_[column];
    Entry* last = std::partition(first, entries_.data + starts_[column + 1],
                                 [](Entry entry) { return !std::isnan(entry.value); });
    std::sort(first, last, [](Entry a, Entry b) { return a.value < b.value; });
  }
}

std::vector<Statistics> ColumnSample::describe(std::size_t column) const {
  const std::size_t count = sizes_.size();
  std::span<const Entry> entries = entries_.slice(starts_[column], starts_[column + 1]).all();
  std::vector<std::size_t> present = taken_;
  while (!entries.empty() && std::isnan(entries.back().value)) {
    --present[entries.back().group];
    entries = entries.first(entries.size() - 1);
  }
  std::vector<std::vector<float>> values(count);
  for (const Entry entry : entries) values[entry.group].push_back(entry.value);

  // A sampled row stands for `weights` rows of its group.
  std::vector<double> weights(count);
  double total = 0;
  double zeros = 0;
  for (std::size_t group = 0; group < count; ++group) {
    weights[group] = taken_[group] ? static_cast<double>(sizes_[group]) / taken_[group] : 0;
    total += weights[group] * present[group];
    zeros += weights[group] * (present[group] - values[group].size());
  }

  std::vector<double> ranks(count);
  double below = 0;  // Zeros apart.
  double negative = 0;
  for (std::size_t first = 0, last = 0; first < entries.size(); first = last) {
    const float value = entries[first].value;
    double tied = 0;
    for (; last < entries.size() && entries[last].value == value; ++last) {
      tied += weights[entries[last].group];
    }
    const double rank = below + tied / 2 + (value > 0 ? zeros : 0);
    for (std::size_t i = first; i < last; ++i) ranks[entries[i].group] += rank;
    below += tied;
    if (value < 0) negative = below;
  }

  std::vector<Statistics> described;
  for (std::size_t group = 0; group < count; ++group) {
    const std::size_t own_zeros = present[group] - values[group].size();
    Statistics& own = described.emplace_back(describe_values(values[group], own_zeros));
    if (present[group] == 0) continue;
    own.rows = weights[group] * present[group];
    own.rank = (ranks[group] + own_zeros * (negative + zeros / 2)) / present[group] / total;
    const double outside = total - weights[group] * present[group];
    own.auc = outside < .5 ? .5 : std::clamp(.5 + (own.rank - .5) * total / outside, 0.0, 1.0);
  }
  return described;
}

}  // namespace bigmap
