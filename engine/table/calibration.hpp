// What turns the values that a cytometer stored into measurements.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <span>
#include <vector>

namespace bigmap {

class Run;
class Snapshot;
class Store;

/// How one channel was amplified: by a logarithm, or else by a gain.
struct Amplifier {
  double decades = 0;
  double offset = 0;
  double range = 0;
  double gain = 1;

  bool operator==(const Amplifier&) const = default;
  bool is_log() const { return decades > 0; }
  double linear(double stored) const {
    if (!is_log()) return stored / gain;
    return offset * std::pow(10.0, std::min(stored * (decades / range), 100.0));
  }
};

/// The settings of one input file.
struct Calibration {
  std::vector<Amplifier> amplifiers;  // Empty, or one for each column.
  std::vector<std::int32_t> spillover_columns;
  std::vector<double> spillover;  // Row-major, a row and a column for each of those.
  double timestep = 0;            // Seconds in a unit of the time channel; 0 if not known.
  std::uint64_t first_row = 0;    // Among those of its source, or of the stored table.

  bool spills() const { return !spillover.empty(); }
  /// Follows each column c to `places[c]` of `columns`. One that spills must keep a place.
  void move_columns(std::span<const std::int32_t> places, std::size_t columns);
};

/// Stores nothing unless some file has amplifiers.
void store_calibrations(Store& store, std::span<const Calibration> files, std::size_t columns);
/// One for each input file, or none. Those that spill do so over the same columns.
std::vector<Calibration> open_calibrations(Run& run);
std::vector<Calibration> open_calibrations(const Snapshot& map);
/// Moves each file's first row to where it is once only the kept rows remain. Rows past the end of
/// `is_kept` are kept. Whatever leaves rows out must call this, or they get another file's
/// settings.
void keep_rows(std::span<Calibration> files, const std::vector<bool>& is_kept);

/// Which of the files holds a row.
inline std::size_t file_of_row(std::span<const Calibration> files, std::uint64_t row) {
  return std::ranges::upper_bound(files, row, {}, &Calibration::first_row) - files.begin() - 1;
}

}  // namespace bigmap
