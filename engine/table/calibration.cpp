#include "table/calibration.hpp"

#include <algorithm>

#include "run/run.hpp"
#include "schema/input_keys.hpp"
#include "storage/snapshot.hpp"

namespace bigmap {
namespace {

/// The file's matrix over more columns, of which the others do not spill; zeros if it has none.
std::vector<double> spillover_over(const Calibration& file, std::span<const std::int32_t> columns) {
  const std::size_t k = columns.size();
  std::vector<double> matrix(k * k);
  for (std::size_t i = 0; file.spills() && i < k; ++i) matrix[i * k + i] = 1;
  std::vector<std::size_t> places;
  for (const std::int32_t column : file.spillover_columns) {
    places.push_back(std::ranges::find(columns, column) - columns.begin());
  }
  auto value = file.spillover.begin();
  for (const std::size_t i : places) {
    for (const std::size_t j : places) matrix[i * k + j] = *value++;
  }
  return matrix;
}

void store_spillovers(Store& store, std::span<const Calibration> files) {
  const auto first = std::ranges::find_if(files, &Calibration::spills);
  if (first == files.end()) return;
  std::vector<std::int32_t> columns;
  for (const Calibration& file : files) {
    for (const std::int32_t column : file.spillover_columns) {
      if (std::ranges::count(columns, column) == 0) columns.push_back(column);
    }
  }
  const std::vector<double> shown = spillover_over(*first, columns);
  store.put(section::spillover, shown, columns.size());
  store.put(section::spillover_columns, columns);
  std::vector<double> all;
  bool differ = false;
  for (const Calibration& file : files) {
    const std::vector<double> matrix = spillover_over(file, columns);
    differ |= matrix != shown;
    all.insert(all.end(), matrix.begin(), matrix.end());
  }
  if (differ) store.put(section::file_spillovers, all, columns.size());
}

/// None if the map lacks the section.
template <class T>
std::vector<T> section_values(Run& run, const SectionOf<T>& key) {
  if (!run.has(key)) return {};
  const auto values = run.open(key);
  return {values.all().begin(), values.all().end()};
}

template <class T>
std::vector<T> section_values(const Snapshot& map, const SectionOf<T>& key) {
  if (!map.catalogue().has(key)) return {};
  const std::string bytes = map.read(key);
  std::vector<T> values(bytes.size() / sizeof(T));
  bytes.copy(reinterpret_cast<char*>(values.data()), values.size() * sizeof(T));
  return values;
}

template <class Map>
std::vector<Calibration> calibrations_in(Map& map) {
  if (section_values(map, section::column_amplifiers).empty()) return {};
  // Release 1.0.0 stored one set of logarithms and one matrix for all files, and nothing else.
  const std::vector<std::int64_t> starts = section_values(map, section::file_starts);
  std::vector<Calibration> files(std::max<std::size_t>(starts.size(), 1));
  for (std::size_t f = 0; f < files.size(); ++f) {
    const auto own = [&](const SectionOf<double>& key) {
      const std::vector<double> all = section_values(map, key);
      const auto share =
          std::span(all).subspan(all.size() / files.size() * f, all.size() / files.size());
      return std::vector(share.begin(), share.end());
    };
    Calibration& file = files[f];
    file.first_row = starts.empty() ? 0 : starts[f];
    const std::vector<double> logs = own(section::column_amplifiers);
    std::vector<double> gains = own(section::column_gains);
    gains.resize(logs.size() / 3, 1);
    for (std::size_t c = 0; c < gains.size(); ++c) {
      file.amplifiers.push_back({logs[3 * c], logs[3 * c + 1], logs[3 * c + 2], gains[c]});
    }
    if (const auto timestep = own(section::file_timesteps); !timestep.empty()) {
      file.timestep = timestep[0];
    }
    std::vector<double> matrix = own(section::file_spillovers);
    if (matrix.empty()) matrix = section_values(map, section::spillover);
    if (std::ranges::count(matrix, 0.0) == std::ssize(matrix)) continue;
    file.spillover = std::move(matrix);
    file.spillover_columns = section_values(map, section::spillover_columns);
  }
  return files;
}

}  // namespace

void Calibration::move_columns(std::span<const std::int32_t> places, std::size_t columns) {
  std::vector<Amplifier> moved(amplifiers.empty() ? 0 : columns);
  for (std::size_t c = 0; c < amplifiers.size(); ++c) {
    if (places[c] >= 0) moved[places[c]] = amplifiers[c];
  }
  amplifiers = std::move(moved);
  for (std::int32_t& column : spillover_columns) column = places[column];
}

void store_calibrations(Store& store, std::span<const Calibration> files, std::size_t columns) {
  if (std::ranges::all_of(files, [](const Calibration& file) { return file.amplifiers.empty(); })) {
    return;
  }
  std::vector<std::int64_t> starts;
  std::vector<double> logs;
  std::vector<double> gains;
  std::vector<double> timesteps;
  for (const Calibration& file : files) {
    starts.push_back(static_cast<std::int64_t>(file.first_row));
    timesteps.push_back(file.timestep);
    for (std::size_t c = 0; c < columns; ++c) {
      const Amplifier amplifier = file.amplifiers.empty() ? Amplifier() : file.amplifiers[c];
      logs.insert(logs.end(), {amplifier.decades, amplifier.offset, amplifier.range});
      gains.push_back(amplifier.gain);
    }
  }
  store.put(section::file_starts, starts);
  store.put(section::file_timesteps, timesteps);
  store.put(section::column_amplifiers, logs, 3);
  store.put(section::column_gains, gains, columns);
  store_spillovers(store, files);
}

std::vector<Calibration> open_calibrations(Run& run) { return calibrations_in(run); }
std::vector<Calibration> open_calibrations(const Snapshot& map) { return calibrations_in(map); }

void keep_rows(std::span<Calibration> files, const std::vector<bool>& is_kept) {
  for (Calibration& file : files) {
    const auto before =
        std::min<std::ptrdiff_t>(static_cast<std::ptrdiff_t>(file.first_row), std::ssize(is_kept));
    file.first_row -= std::count(is_kept.begin(), is_kept.begin() + before, false);
  }
}

}  // namespace bigmap
