#include "storage/host_arrays.hpp"

#include <algorithm>
#include <array>
#include <optional>

#include "schema/cluster_keys.hpp"
#include "schema/input_keys.hpp"
#include "schema/map_keys.hpp"
#include "schema/preparation_keys.hpp"
#include "schema/study_keys.hpp"
#include "text/strings.hpp"

namespace bigmap {
namespace {

// clang-format off
constexpr std::array public_arrays = std::to_array<SectionKey>({
  section::data, section::spillover, section::prepared, section::start, section::precisions,
  section::layers, section::neighbours, section::trace, section::embedding,
  section::kde_precisions, section::grid, section::density, section::cell_basins, section::peaks,
  section::basins, section::merges, section::basin_clusters, section::clusters,
  section::levels, section::confidence,
});
// clang-format on
constexpr std::string_view annotation_prefix = "annotations/";

bool is_sparse(const Catalogue& catalogue, const SectionKey& key) {
  return key == section::data && catalogue.has(section::data_starts);
}

/// The section that an array is read from, and for an annotation that of its levels.
struct Found {
  SectionKey key;
  std::optional<SectionKey> levels;
};

Found find_array(const Snapshot& map, std::string_view array) {
  const bool is_annotation = array.starts_with(annotation_prefix);
  const std::string_view name = array.substr(is_annotation ? annotation_prefix.size() : 0);
  std::vector<SectionKey> keys(public_arrays.begin(), public_arrays.end());
  keys.insert(keys.end(), {section::ids, section::annotation_names, section::names});
  std::vector<std::string> names;
  for (const SectionKey& key : keys) names.emplace_back(key.name());
  if (is_annotation) names = strings_in(map, section::annotation_names);
  const std::size_t index = std::ranges::find(names, name) - names.begin();
  if (index == names.size()) refuse("there is no array \"{}\"{}", array, suggestion(name, names));
  if (!is_annotation) return {keys[index]};
  const section::OfAnnotation annotation(index);
  if (!map.catalogue().has(annotation.levels)) return {annotation.numbers};
  return {annotation.codes, annotation.levels};
}

template <class T>
std::vector<T> read_values(const Snapshot& map, const SectionKey& key, std::uint64_t first,
                           std::uint64_t count) {
  std::vector<T> values(count);
  map.read(key, first * sizeof(T), {reinterpret_cast<char*>(values.data()), count * sizeof(T)});
  return values;
}

std::vector<double> read_doubles(const Snapshot& map, const SectionKey& key, std::uint64_t first,
                                 std::uint64_t count) {
  const Type type = map.catalogue().section(key).type;
  const auto bytes = read_values<char>(map, key, first * size_of(type), count * size_of(type));
  std::vector<double> doubles(count);
  to_doubles(type, bytes.data(), count, doubles.data());
  return doubles;
}

std::vector<double> read_sparse(const Snapshot& map, std::uint64_t first, std::uint64_t rows,
                                std::uint64_t columns) {
  const auto starts = read_values<std::int64_t>(map, section::data_starts, first, rows + 1);
  const std::uint64_t count = starts.back() - starts[0];
  const auto indices = read_values<std::int32_t>(map, section::data_indices, starts[0], count);
  const auto values = read_doubles(map, section::data_values, starts[0], count);
  std::vector<double> dense(rows * columns);
  for (std::uint64_t row = 0; row < rows; ++row) {
    for (auto k = starts[row] - starts[0]; k < starts[row + 1] - starts[0]; ++k) {
      dense.at(row * columns + indices[k]) = values[k];
    }
  }
  return dense;
}

/// `prepared` is handed out centred, though it may be stored as it came.
std::vector<double> read_dense(const Snapshot& map, const SectionKey& key, std::uint64_t first,
                               std::uint64_t rows, std::uint64_t columns) {
  auto values = read_doubles(map, key, first * columns, rows * columns);
  if (key != section::prepared || !map.catalogue().has(section::preparation_shift)) return values;
  const auto shift = read_doubles(map, section::preparation_shift, 0, columns);
  for (std::size_t i = 0; i < values.size(); ++i) {
    values[i] = static_cast<float>(values[i] - shift[i % columns]);
  }
  return values;
}

void check_request(std::string_view array, const Shape& shape, bool wants_text, std::uint64_t first,
                   std::uint64_t rows) {
  if ((shape.type == Type::text) != wants_text) {
    fail(Status::bad_call, "\"{}\" holds {}", array, wants_text ? "numbers" : "text");
  }
  if (first > shape.rows || rows > shape.rows - first) {
    fail(Status::bad_call, "\"{}\" has {} rows, so not {} from row {} on", array, shape.rows, rows,
         first);
  }
}

}  // namespace

std::vector<std::string> strings_in(const Snapshot& map, const SectionKey& key) {
  return map.catalogue().has(key) ? unpack(map.read(key)) : std::vector<std::string>{};
}

std::vector<std::string> numeric_arrays(const Catalogue& catalogue) {
  std::vector<std::string> names;
  for (const SectionKey& key : public_arrays) {
    if (catalogue.has(key) || is_sparse(catalogue, key)) names.emplace_back(key.name());
  }
  return names;
}

Shape shape_of(const Snapshot& map, std::string_view array) {
  const Catalogue& catalogue = map.catalogue();
  const auto [key, levels] = find_array(map, array);
  const std::uint64_t rows = catalogue.get(fact::rows);
  if (key == section::ids || levels) return {Type::text, rows, 1};
  if (key == section::annotation_names) return {Type::text, strings_in(map, key).size(), 1};
  if (key == section::names) return {Type::text, catalogue.get(fact::clusters), 1};
  if (is_sparse(catalogue, key)) {
    return {catalogue.section(section::data_values).type, rows,
            strings_in(map, section::column_names).size()};
  }
  const Section& section = catalogue.section(key);
  return {section.type, section.rows, section.columns};
}

void read_numbers(const Snapshot& map, std::string_view array, std::uint64_t first,
                  const Strided& into) {
  const Shape shape = shape_of(map, array);
  check_request(array, shape, false, first, into.rows);
  const auto [key, levels] = find_array(map, array);
  const std::uint64_t step = 1 + block_size / shape.columns;
  for (std::uint64_t done = 0; done < into.rows; done += step) {
    const std::uint64_t rows = std::min(step, into.rows - done);
    into.write(done, is_sparse(map.catalogue(), key)
                         ? read_sparse(map, first + done, rows, shape.columns)
                         : read_dense(map, key, first + done, rows, shape.columns));
  }
}

std::string read_text(const Snapshot& map, std::string_view array, std::uint64_t first,
                      std::uint64_t rows) {
  check_request(array, shape_of(map, array), true, first, rows);
  const auto [key, levels] = find_array(map, array);
  if (map.catalogue().has(key) && !levels) {
    const auto all = strings_in(map, key);
    return pack(std::span(all).subspan(first, rows));
  }
  std::vector<std::string> strings;
  if (key == section::ids) {
    for (std::uint64_t row = 0; row < rows; ++row) strings.push_back(std::to_string(first + row));
  } else if (key == section::names) {
    strings.resize(rows);
  } else if (rows > 0) {
    const auto words = strings_in(map, levels.value());
    for (const auto code : read_values<std::int32_t>(map, key, first, rows)) {
      strings.push_back(code < 0 ? "" : words.at(code));
    }
  }
  return pack(strings);
}

std::string read_column_names(const Snapshot& map, std::string_view array) {
  if (array == "data") return map.read(section::column_names);
  const auto& header = map.catalogue().section(find_array(map, array).key).header;
  if (header.empty()) refuse("the columns of \"{}\" have no names", array);
  return pack(header);
}

}  // namespace bigmap
