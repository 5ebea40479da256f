#include "core/arrays.hpp"

#include <algorithm>
#include <array>

#include "core/text.hpp"

namespace bigmap {
namespace {

constexpr std::array public_arrays =
    std::to_array({"data", "spillover", "prepared", "start", "precisions", "layers", "neighbours",
                   "trace", "embedding", "kde_precisions", "grid", "density", "cell_basins",
                   "peaks", "basins", "merges", "basin_clusters", "clusters"});
constexpr std::string_view annotation_prefix = "annotations/";

std::vector<std::string> strings_in(const Snapshot& map, const std::string& section) {
  return map.catalogue().has(section) ? unpack(map.read(section)) : std::vector<std::string>{};
}

bool is_sparse(const Catalogue& catalogue, std::string_view array) {
  return array == "data" && catalogue.has("data/starts");
}

std::string section_of(const Snapshot& map, std::string_view array) {
  const bool is_annotation = array.starts_with(annotation_prefix);
  const std::string_view name = array.substr(is_annotation ? annotation_prefix.size() : 0);
  std::vector<std::string> names(public_arrays.begin(), public_arrays.end());
  names.insert(names.end(), {"ids", "annotation_names"});
  if (is_annotation) names = strings_in(map, "annotation_names");
  const auto found = std::find(names.begin(), names.end(), name);
  if (found == names.end()) refuse("there is no array \"{}\"{}", array, suggestion(name, names));
  return is_annotation ? fmt::format("{}{}", annotation_prefix, found - names.begin()) : *found;
}

template <class T>
std::vector<T> read_values(const Snapshot& map, std::string_view section, std::uint64_t first,
                           std::uint64_t count) {
  std::vector<T> values(count);
  map.read(section, first * sizeof(T), {reinterpret_cast<char*>(values.data()), count * sizeof(T)});
  return values;
}

std::vector<double> read_doubles(const Snapshot& map, std::string_view section, std::uint64_t first,
                                 std::uint64_t count) {
  const Type type = map.catalogue().section(section).type;
  const auto bytes = read_values<char>(map, section, first * size_of(type), count * size_of(type));
  std::vector<double> doubles(count);
  to_doubles(type, bytes.data(), count, doubles.data());
  return doubles;
}

std::vector<double> read_sparse(const Snapshot& map, std::uint64_t first, std::uint64_t rows,
                                std::uint64_t columns) {
  const auto starts = read_values<std::int64_t>(map, "data/starts", first, rows + 1);
  const std::uint64_t count = starts.back() - starts[0];
  const auto indices = read_values<std::int32_t>(map, "data/indices", starts[0], count);
  const auto values = read_doubles(map, "data/values", starts[0], count);
  std::vector<double> dense(rows * columns);
  for (std::uint64_t row = 0; row < rows; ++row) {
    for (auto k = starts[row] - starts[0]; k < starts[row + 1] - starts[0]; ++k) {
      dense.at(row * columns + indices[k]) = values[k];
    }
  }
  return dense;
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

std::vector<std::string> numeric_arrays(const Catalogue& catalogue) {
  std::vector<std::string> names;
  for (const char* name : public_arrays) {
    if (catalogue.has(name) || is_sparse(catalogue, name)) names.emplace_back(name);
  }
  return names;
}

Shape shape_of(const Snapshot& map, std::string_view array) {
  const Catalogue& catalogue = map.catalogue();
  const std::string name = section_of(map, array);
  const std::uint64_t rows = catalogue.count("rows");
  if (name == "ids" || catalogue.has(name + "/levels")) return {Type::text, rows, 1};
  if (name == "annotation_names") return {Type::text, strings_in(map, name).size(), 1};
  if (is_sparse(catalogue, name)) {
    return {catalogue.section("data/values").type, rows, strings_in(map, "column_names").size()};
  }
  const Section& section = catalogue.section(name);
  return {section.type, section.rows, section.columns};
}

void read_numbers(const Snapshot& map, std::string_view array, std::uint64_t first,
                  const Strided& into) {
  const Shape shape = shape_of(map, array);
  check_request(array, shape, false, first, into.rows);
  const std::string name = section_of(map, array);
  const std::uint64_t step = 1 + block_size / shape.columns;
  for (std::uint64_t done = 0; done < into.rows; done += step) {
    const std::uint64_t rows = std::min(step, into.rows - done);
    into.write(done,
               is_sparse(map.catalogue(), name)
                   ? read_sparse(map, first + done, rows, shape.columns)
                   : read_doubles(map, name, (first + done) * shape.columns, rows * shape.columns));
  }
}

std::string read_text(const Snapshot& map, std::string_view array, std::uint64_t first,
                      std::uint64_t rows) {
  check_request(array, shape_of(map, array), true, first, rows);
  const std::string name = section_of(map, array);
  if (map.catalogue().has(name) && !name.starts_with(annotation_prefix)) {
    const auto all = strings_in(map, name);
    return pack(std::span(all).subspan(first, rows));
  }
  std::vector<std::string> strings;
  if (name == "ids") {
    for (std::uint64_t row = 0; row < rows; ++row) strings.push_back(std::to_string(first + row));
  } else if (rows > 0) {
    const auto levels = strings_in(map, name + "/levels");
    for (const auto code : read_values<std::int32_t>(map, name, first, rows)) {
      strings.push_back(code < 0 ? "" : levels.at(code));
    }
  }
  return pack(strings);
}

std::string read_column_names(const Snapshot& map, std::string_view array) {
  if (array == "data") return map.read("column_names");
  const auto& header = map.catalogue().section(section_of(map, array)).header;
  if (header.empty()) refuse("the columns of \"{}\" have no names", array);
  return pack(header);
}

}  // namespace bigmap
