// The steps of preparing that work on one row at a time.
#pragma once

#include <cstdint>
#include <vector>

#include "prepare/row.hpp"
#include "table/calibration.hpp"
#include "table/table.hpp"

namespace bigmap {

enum class RowScale : std::uint8_t { none, cosine, correlation };
RowScale row_scale(const Options& options);

/// The steps of preparing that turn one imported row into another, in their order. A step whose
/// field is empty is skipped.
class Steps {
 public:
  /// Steps that only pick the mapped columns of `map`'s table.
  explicit Steps(Run& map);

  /// Makes the table's log-amplified channels linear, and undoes gains.
  void linearise(Run& map);
  std::vector<double> means;  // For missing values, by mapped column.
  /// Undoes each file's spillover, after `linearise`; refuses one without a matrix to invert.
  void compensate();
  std::vector<double> cofactors;  // By mapped column; 0 for no arcsinh.
  bool log_normalize = false;
  /// Keeps these of the mapped columns, which rise.
  void choose(std::span<const std::int32_t> chosen);
  std::vector<double> scales;  // By kept column.
  RowScale unit_rows = RowScale::none;

  const Table& table() const { return table_; }
  std::span<const std::int32_t> mapped() const { return mapped_; }
  std::span<const Calibration> calibrations() const { return files_; }
  std::size_t columns() const { return columns_; }

  /// Whether each row comes out whole, as it was imported.
  bool change_nothing() const;
  /// Whether there are channels to make linear or to compensate.
  bool corrects_channels() const { return !files_.empty(); }
  /// Every imported column of a row, after the steps up to compensating.
  void read_every_channel(std::size_t index, std::vector<double>& all,
                          std::vector<double>& spare) const;

  /// The rows after the steps, which must outlive them. Those of a sparse table are sparse if that
  /// is allowed and there are many columns.
  RowSource source(bool allow_sparse) const;

 private:
  bool reads_entries() const;
  void read_entries(std::size_t index, Row& row) const;
  void unmix(std::size_t file, std::vector<double>& all, std::vector<double>& dyes) const;
  void read_channels(std::size_t index, Row& row) const;
  void keep_chosen(Row& row) const;
  void read(std::size_t index, bool sparse, Row& row) const;

  Table table_;
  std::size_t entries_ = 0;  // Of a sparse table.
  std::vector<std::int32_t> mapped_;
  bool mapped_rise_;                        // Not if they follow the order of another table.
  std::vector<std::int32_t> mapped_place_;  // By imported column; -1 if not mapped.
  std::vector<Calibration> files_;
  std::vector<std::vector<double>> unmixing_;  // By file.
  std::vector<std::int32_t> chosen_place_;     // By mapped column; -1 if not kept.
  std::size_t columns_;
};

/// A copy of a small section's values; none if the map lacks it.
template <class T>
std::vector<T> stored(Run& map, const SectionOf<T>& key) {
  if (!map.has(key)) return {};
  const auto section = map.open(key);
  return {section.all().begin(), section.all().end()};
}

}  // namespace bigmap
