#include "import/missing.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <limits>

#include "formats/streams/encoding.hpp"
#include "import/block_edits.hpp"
#include "text/strings.hpp"

namespace bigmap {
namespace {

template <class T>
bool is_finite_at(const std::string& values, std::size_t index) {
  T value;
  std::memcpy(&value, values.data() + index * sizeof(T), sizeof(T));
  return std::isfinite(value);
}

}  // namespace

MissingValues::MissingValues(Missing policy, const Head& head, std::span<const std::int32_t> mapped)
    : policy_(policy), head_(head), is_mapped_(head.columns), by_column_(head.columns) {
  for (const std::int32_t c : mapped) is_mapped_[c] = true;
}

void MissingValues::treat(const std::string& file, Block& block, Roster& roster) {
  if (all_finite(head_.type, block.values)) return;
  const bool is_single = head_.type == Type::f32;
  std::string nan;
  append_as(head_.type, std::array{std::numeric_limits<double>::quiet_NaN()}, nan);
  std::vector<bool> complete(block.rows, true);
  for_each_value(head_, block, [&](std::size_t r, std::size_t c, std::size_t k) {
    if (!is_mapped_[c] || (is_single ? is_finite_at<float>(block.values, k)
                                     : is_finite_at<double>(block.values, k))) {
      return;
    }
    if (values_++ == 0) {
      first_place_ = block.lines.empty() ? fmt::format("{} row {}", file, block.first_row + r + 1)
                                         : fmt::format("{} line {}", file, block.lines[r]);
      first_place_ += ", column " + in_quotes(head_.names[c]);
    }
    ++by_column_[c];
    complete[r] = false;
    nan.copy(&block.values[k * nan.size()], nan.size());
  });
  const std::size_t incomplete = std::ranges::count(complete, false);
  rows_ += incomplete;
  if (policy_ != Missing::drop || incomplete == 0) return;
  roster.dropped.resize(roster.offered);
  for (const bool kept : complete) roster.dropped.push_back(!kept);
  keep_rows(head_, complete, block);
}

void MissingValues::check(const Roster& roster) const {
  if (values_ == 0) return;
  std::vector<std::string> empty;
  for (std::size_t c = 0; c < head_.columns; ++c) {
    if (by_column_[c] == roster.offered) empty.push_back(head_.names[c]);
  }
  if (!empty.empty()) {
    refuse(
        "{}: every value is missing in {} ({} in all), which --missing cannot mend; use "
        "--drop-columns",
        first_place_, abridged(empty), with_commas(values_));
  }
  if (policy_ == Missing::refuse) {
    refuse(
        "{}: the value is missing or infinite ({} in all, in {}); use --missing drop to skip such "
        "rows, or --missing mean to fill them in",
        first_place_, counted(values_, "value"), counted(rows_, "row"));
  }
  if (roster.kept == 0) {
    refuse("every row has a missing value, so --missing drop leaves none; use --missing mean");
  }
}

void MissingValues::report(Run& run) const {
  if (values_ == 0) return;
  run.note(policy_ == Missing::drop
               ? fmt::format("Dropped {} with missing values; the ids show which remain.",
                             counted(rows_, "row"))
               : fmt::format("Took the column's mean for {} in {}.",
                             counted(values_, "missing value"), counted(rows_, "row")));
}

}  // namespace bigmap
