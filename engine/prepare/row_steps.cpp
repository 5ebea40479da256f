#include "prepare/row_steps.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "prepare/algebra.hpp"
#include "schema/input_keys.hpp"

namespace bigmap {
namespace {

/// Up to here a sparse table is read as dense rows, and so gives the bits of its dense twin.
constexpr std::size_t few_columns = 1024;

std::vector<std::int32_t> places(std::span<const std::int32_t> members, std::size_t count) {
  std::vector<std::int32_t> place(count, -1);
  for (std::size_t i = 0; i < members.size(); ++i) place[members[i]] = static_cast<std::int32_t>(i);
  return place;
}

/// Moves each entry of a sparse row to the column `place` gives it, or drops it.
void renumber(std::span<const std::int32_t> place, Row& row) {
  std::size_t kept = 0;
  for (std::size_t i = 0; i < row.values.size(); ++i) {
    row.columns[kept] = place[row.columns[i]];
    row.values[kept] = row.values[i];
    kept += row.columns[kept] >= 0;
  }
  row.columns.resize(kept);
  row.values.resize(kept);
}

void make_dense(std::size_t columns, Row& row) {
  row.spare.assign(columns, 0);
  row.each([&](std::size_t column, double value) { row.spare[column] = value; });
  row.values.swap(row.spare);
  row.is_sparse = false;
}

void take_log_shares(std::span<double> counts) {
  double total = 0;
  for (const double count : counts) total += count;
  if (!(total > 0)) return;
  const auto log_share = [&](double count) { return std::log1p(1e4 * (count / total)); };
  // Most counts are small whole numbers, and the logarithm is the cost of a pass.
  std::array<double, 32> known{};
  for (std::size_t count = 1; count < known.size(); ++count) known[count] = -1;
  for (double& count : counts) {
    const auto whole = static_cast<int>(std::clamp(count, 0.0, known.size() - 1.0));
    if (whole != count) {
      count = log_share(count);
      continue;
    }
    if (known[whole] < 0) known[whole] = log_share(count);
    count = known[whole];
  }
}

/// Gives the row length 1, about its mean if `centred`. A row with no such length becomes zero.
void make_unit(bool centred, std::size_t columns, Row& row) {
  double largest = 0;
  for (const double value : row.values) largest = std::max(largest, std::abs(value));
  if (largest == 0) return;
  const double unit = std::ldexp(1.0, -std::ilogb(largest));  // So that squares cannot overflow.
  double sum = 0;
  for (double& value : row.values) sum += value *= unit;
  const bool constant = row.values.size() == columns &&
                        std::ranges::count(row.values, row.values[0]) == std::ssize(row.values);
  const double mean = centred ? sum / static_cast<double>(columns) : 0;
  double squares = static_cast<double>(columns - row.values.size()) * mean * mean;
  for (const double value : row.values) squares += (value - mean) * (value - mean);
  const double scale = centred && constant ? 0 : 1 / std::sqrt(squares);
  const double shift = row.is_sparse ? 0 : mean;
  for (double& value : row.values) value = (value - shift) * scale;
}

}  // namespace

RowScale row_scale(const Options& options) {
  const Metric metric = options.choice(option::metric);
  if (metric == Metric::cosine) return RowScale::cosine;
  return metric == Metric::correlation ? RowScale::correlation : RowScale::none;
}

Steps::Steps(Run& map)
    : table_(map),
      mapped_(stored(map, section::mapped_columns)),
      mapped_rise_(std::ranges::is_sorted(mapped_)),
      mapped_place_(places(mapped_, table_.columns())),
      columns_(mapped_.size()) {
  if (table_.is_sparse()) entries_ = map.catalogue().section(section::data_indices).rows;
}

void Steps::linearise(Run& map) { files_ = open_calibrations(map); }

void Steps::compensate() {
  if (std::ranges::none_of(files_, &Calibration::spills)) {
    refuse("--compensate needs the spillover matrix of an FCS file, and this input has none");
  }
  for (const Calibration& file : files_) {
    const std::size_t dyes = file.spillover_columns.size();
    const std::string whose =
        files_.size() == 1 ? "the input" : fmt::format("input {}", unmixing_.size() + 1);
    if (dyes == 0) refuse("{} has no spillover matrix; leave it out, or --compensate", whose);
    unmixing_.push_back(inverse({file.spillover.data(), dyes, dyes}));
    if (unmixing_.back().empty()) {
      refuse("{}'s spillover matrix has no inverse; leave out --compensate", whose);
    }
  }
}

void Steps::choose(std::span<const std::int32_t> chosen) {
  chosen_place_ = places(chosen, mapped_.size());
  columns_ = chosen.size();
}

bool Steps::reads_entries() const { return table_.is_sparse() && files_.empty() && mapped_rise_; }

void Steps::read_entries(std::size_t index, Row& row) const {
  const auto columns = table_.indices(index);
  row.columns.assign(columns.begin(), columns.end());
  table_.read_entries(index, row.values);
  if (mapped_.size() < table_.columns()) renumber(mapped_place_, row);
  if (means.empty()) return;
  row.each([&](std::size_t column, double& value) {
    if (!std::isfinite(value)) value = means[column];
  });
}

void Steps::unmix(std::size_t file, std::vector<double>& all, std::vector<double>& dyes) const {
  const std::vector<std::int32_t>& spilling = files_[file].spillover_columns;
  const std::size_t count = spilling.size();
  dyes.assign(count, 0);
  for (std::size_t i = 0; i < count; ++i) {
    const double seen = all[spilling[i]];
    if (!std::isfinite(seen)) continue;  // Only a channel that is not mapped can be missing here.
    for (std::size_t j = 0; j < count; ++j) dyes[j] += seen * unmixing_[file][i * count + j];
  }
  for (std::size_t j = 0; j < count; ++j) all[spilling[j]] = dyes[j];
}

void Steps::read_every_channel(std::size_t index, std::vector<double>& all,
                               std::vector<double>& spare) const {
  all.resize(table_.columns());
  table_.read_row(index, all);
  const std::size_t file = files_.empty() ? 0 : file_of_row(files_, index);
  for (std::size_t c = 0; !files_.empty() && c < all.size(); ++c) {
    all[c] = files_[file].amplifiers[c].linear(all[c]);
  }
  for (std::size_t j = 0; j < means.size(); ++j) {
    if (!std::isfinite(all[mapped_[j]])) all[mapped_[j]] = means[j];
  }
  if (!unmixing_.empty()) unmix(file, all, spare);
}

void Steps::read_channels(std::size_t index, Row& row) const {
  std::vector<double>& all = row.spare;
  read_every_channel(index, all, row.values);
  if (mapped_rise_ && mapped_.size() == all.size()) return row.values.swap(all);
  row.values.resize(mapped_.size());
  for (std::size_t j = 0; j < mapped_.size(); ++j) row.values[j] = all[mapped_[j]];
}

void Steps::keep_chosen(Row& row) const {
  if (row.is_sparse) return renumber(chosen_place_, row);
  row.each([&](std::size_t column, double value) {
    if (chosen_place_[column] >= 0) row.values[chosen_place_[column]] = value;
  });
  row.values.resize(columns_);
}

void Steps::read(std::size_t index, bool sparse, Row& row) const {
  if (row.is_sparse) {
    read_entries(index, row);
  } else {
    read_channels(index, row);
  }
  if (!cofactors.empty()) {
    row.each([&](std::size_t column, double& value) {
      if (cofactors[column] > 0) value = std::asinh(value / cofactors[column]);
    });
  }
  if (log_normalize) take_log_shares(row.values);
  if (!chosen_place_.empty()) keep_chosen(row);
  if (!scales.empty()) {
    row.each([&](std::size_t column, double& value) { value *= scales[column]; });
  }
  if (row.is_sparse && !sparse) make_dense(columns_, row);
  if (unit_rows != RowScale::none) make_unit(unit_rows == RowScale::correlation, columns_, row);
}

bool Steps::change_nothing() const {
  return columns_ == table_.columns() && mapped_rise_ && !corrects_channels() && means.empty() &&
         cofactors.empty() && !log_normalize && scales.empty() && unit_rows == RowScale::none;
}

RowSource Steps::source(bool allow_sparse) const {
  const bool entries = reads_entries();
  const bool sparse = allow_sparse && entries && columns_ > few_columns;
  return {.rows = table_.rows(),
          .columns = columns_,
          .read =
              [this, entries, sparse](std::size_t index, Row& row) {
                row.is_sparse = entries;
                read(index, sparse, row);
              },
          .is_sparse = sparse,
          .width = std::max(entries ? entries_ / table_.rows() + 1 : table_.columns(),
                            sparse ? 1 : columns_),
          .centres_rows = sparse && unit_rows == RowScale::correlation};
}

}  // namespace bigmap
