#include "formats/map/row_choice.hpp"

#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <set>
#include <unordered_map>

#include "formats/delimited/keyed_list.hpp"
#include "formats/delimited/notation.hpp"
#include "formats/map/section_reader.hpp"
#include "formats/streams/encoding.hpp"
#include "schema/cluster_keys.hpp"
#include "schema/input_keys.hpp"
#include "storage/host_arrays.hpp"
#include "system/path.hpp"
#include "text/strings.hpp"

namespace bigmap {
namespace {

using Words = std::vector<std::string>;

template <class Visit>
void for_each_id(const Snapshot& map, const Visit& visit) {
  std::optional<SectionReader> ids;
  if (map.catalogue().has(section::ids)) ids.emplace(map, section::ids);
  const std::size_t rows = map.catalogue().get(fact::rows);
  for (std::size_t row = 0; row < rows; ++row) visit(ids ? ids->next_text() : std::to_string(row));
}

/// The first word may be a heading, and any may have the mark that keeps a formula from running.
void choose_ids(const Snapshot& map, const Words& words, RowChoice& choice) {
  std::unordered_map<std::string_view, std::size_t> places;
  for (std::size_t i = 0; i < words.size(); ++i) places.emplace(words[i], i);
  const std::size_t distinct = places.size();
  std::vector<std::size_t> uses(words.size());
  for_each_id(map, [&](const std::string& id) {
    auto found = places.find(id);
    if (found == places.end()) found = places.find(trimmed(id));
    if (found == places.end()) found = places.find(as_exported(id));
    choice.is_chosen.push_back(found != places.end());
    if (found != places.end()) ++uses[found->second];
  });
  Words unknown;
  for (std::size_t i = 0; i < words.size(); ++i) {
    if (uses[i] == 0 && places[words[i]] == i) unknown.push_back(in_quotes(words[i]));
  }
  if (unknown.size() == distinct && distinct > 0) {
    const std::string first = read_text(map, "ids", 0, 1);
    refuse("--rows: the ids are like {}, and none is like {}, so there is nothing to map",
           in_quotes(first.c_str()), unknown.back());
  }
  if (!unknown.empty()) {
    choice.warnings.push_back(fmt::format("--rows: no row has {} of the {}: {}",
                                          with_commas(unknown.size()), counted(distinct, "id"),
                                          abridged(unknown)));
  }
  const auto shared = std::ranges::count_if(uses, [](std::size_t rows) { return rows > 1; });
  if (shared > 0) {
    choice.warnings.push_back(
        fmt::format("--rows: several rows share {} of the ids, and all of them are taken",
                    with_commas(shared)));
  }
}

/// Splits at commas, except within one of the `levels`.
Words split_values(const std::string& list, const Words& levels) {
  const std::set<std::string_view> known(levels.begin(), levels.end());
  std::size_t longest = 1;
  for (const std::string& level : levels) {
    longest = std::max<std::size_t>(longest, 1 + std::ranges::count(level, ','));
  }
  const Words pieces = list.empty() ? Words{""} : split(list, ',');
  Words values;
  for (auto rest = std::span(pieces); !rest.empty();) {
    std::size_t count = std::min(longest, rest.size());
    const auto value = [&] {
      const std::string whole = join(rest.first(count), ",");
      return known.contains(whole) ? whole : trimmed(whole);
    };
    while (count > 1 && !known.contains(value())) --count;
    values.push_back(value());
    rest = rest.subspan(count);
  }
  return values;
}

void choose_levels(const Snapshot& map, const SectionKey& codes, const Words& levels,
                   const std::string& name, const std::string& list, RowChoice& choice) {
  const Words values = split_values(list, levels);
  for (const std::string& value : values) {
    if (value.empty() || std::ranges::count(levels, value) > 0) continue;
    refuse("--rows: no row has {} as its {}, whose values are {}{}", in_quotes(value),
           in_quotes(name), abridged(levels), suggestion(value, levels));
  }
  const std::set<std::string_view> wanted(values.begin(), values.end());
  std::vector<bool> is_wanted{wanted.contains("")};
  for (const std::string& level : levels) is_wanted.push_back(wanted.contains(level));
  SectionReader reader(map, codes);
  for (std::size_t row = 0; row < reader.section().rows; ++row) {
    choice.is_chosen.push_back(is_wanted.at(reader.next<std::int32_t>() + 1));
  }
}

void choose_numbers(const Snapshot& map, const std::string& array, std::size_t column,
                    const std::string& name, const std::string& list, RowChoice& choice) {
  const Shape shape = shape_of(map, array);
  std::set<double> wanted;
  bool wants_missing = false;
  for (const std::string& value : split_values(list, {})) {
    const double number = value.empty() ? NAN : parse_number(value).value_or(HUGE_VAL);
    if (std::isinf(number)) {
      refuse("--rows: {} holds numbers, and {} is not one", in_quotes(name), in_quotes(value));
    }
    wants_missing |= std::isnan(number);
    if (!std::isnan(number))
      wanted.insert(shape.type == Type::f32 ? static_cast<float>(number) : number);
  }
  const std::size_t step = 1 + block_size / shape.columns;
  std::vector<double> values(std::min(step, shape.rows) * shape.columns);
  for (std::size_t first = 0; first < shape.rows; first += step) {
    const std::size_t rows = std::min(step, shape.rows - first);
    read_numbers(map, array, first,
                 {reinterpret_cast<char*>(values.data()), Type::f64, rows, shape.columns,
                  static_cast<std::int64_t>(shape.columns * sizeof(double)), sizeof(double)});
    for (std::size_t row = 0; row < rows; ++row) {
      const double value = values[row * shape.columns + column];
      choice.is_chosen.push_back(std::isnan(value) ? wants_missing : wanted.contains(value));
    }
  }
}

/// Everything that a wish can name, in the order in which they win.
struct Nameable {
  explicit Nameable(const Snapshot& map) {
    if (map.catalogue().has(section::clusters)) names = {"cluster", "basin"};
    results = names.size();
    for (const auto& name : strings_in(map, section::annotation_names)) names.push_back(name);
    annotations = names.size();
    for (const auto& name : strings_in(map, section::column_names)) names.push_back(name);
    names.emplace_back("id");
    // As in exported tables, an input's own "cluster" is "cluster_input".
    stored = names;
    for (std::size_t i = results; results > 0 && i < names.size(); ++i) {
      if (names[i] == names[0] || names[i] == names[1]) names[i] += "_input";
    }
  }

  Words names, stored;
  std::size_t results, annotations;  // Where each kind ends.
};

void choose_by(const Snapshot& map, const Nameable& known, std::size_t index,
               const std::string& list, RowChoice& choice) {
  const std::string& name = known.stored[index];
  if (index < known.results) {
    Words numbers(map.catalogue().get(index == 0 ? fact::clusters : fact::basins));
    for (std::size_t i = 0; i < numbers.size(); ++i) numbers[i] = std::to_string(i);
    choose_levels(map, index == 0 ? section::clusters : section::basins, numbers, name, list,
                  choice);
  } else if (index < known.annotations) {
    const section::OfAnnotation keys(index - known.results);
    if (!map.catalogue().has(keys.levels)) {
      return choose_numbers(map, "annotations/" + name, 0, name, list, choice);
    }
    choose_levels(map, keys.codes, strings_in(map, keys.levels), name, list, choice);
  } else if (index + 1 < known.names.size()) {
    choose_numbers(map, "data", index - known.annotations, name, list, choice);
  } else {
    choose_ids(map, split_values(list, {}), choice);
  }
}

void choose_by_values(const Snapshot& map, const std::string& wish, RowChoice& choice) {
  const Nameable known(map);
  for (std::size_t at = wish.find('='); at != wish.npos; at = wish.find('=', at + 1)) {
    const bool excludes = at > 0 && wish[at - 1] == '!';
    const auto found = std::ranges::find(known.names, trimmed(wish.substr(0, at - excludes)));
    if (found == known.names.end()) continue;
    choose_by(map, known, found - known.names.begin(), wish.substr(at + 1), choice);
    if (excludes) choice.is_chosen.flip();
    return;
  }
  if (wish.find('=') == wish.npos) {
    refuse("--rows: there is no file {}; give a file of ids, or NAME=VALUES such as cluster=3,5",
           in_quotes(short_path(wish)));
  }
  const std::string name = trimmed(wish.substr(0, wish.find_first_of("!=")));
  refuse("--rows: nothing is called {} among {}{}", in_quotes(name), abridged(known.names),
         name == "cluster" ? "; only a finished map has clusters" : suggestion(name, known.names));
}

}  // namespace

RowChoice choose_rows(const Snapshot& map, const std::string& wish) {
  RowChoice choice;
  const bool is_file = access(wish.c_str(), F_OK) == 0;
  if (is_file) {
    Words ids;
    read_keyed_list(wish, {"id"}, [&](std::span<const std::string> fields, const std::string&) {
      ids.push_back(fields[0]);
    });
    choose_ids(map, ids, choice);
  } else {
    choose_by_values(map, wish, choice);
  }
  choice.count = std::ranges::count(choice.is_chosen, true);
  const std::string said = is_file ? short_path(wish) : wish.size() > 80 ? in_quotes(wish) : wish;
  if (choice.count == 0) refuse("--rows {} chooses no row, so there is nothing to map", said);
  choice.note = fmt::format("--rows {} chose {} of the {}.", said, with_commas(choice.count),
                            counted(choice.is_chosen.size(), "row"));
  return choice;
}

}  // namespace bigmap
