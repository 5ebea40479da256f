#include <algorithm>
#include <cmath>

#include "formats/delimited/dialect.hpp"
#include "formats/delimited/heading.hpp"
#include "formats/delimited/ragged_text.hpp"
#include "formats/sources/named_edges.hpp"
#include "formats/streams/encoding.hpp"

namespace bigmap {
namespace {

bool names_ends(const Line& line) {
  constexpr std::string_view ends =
      "source target from to src dst u v i j node1 node2 nodea nodeb id1 id2 start end head tail";
  return line.fields.size() >= 2 && is_one_of(line.fields[0], ends) &&
         is_one_of(line.fields[1], ends);
}

/// Where the parts of an edge are.
struct EdgeLayout {
  std::uint64_t header_line = 0;
  std::size_t first = 0;   // The field of the first node; the second follows it.
  std::size_t length = 2;  // The field of the length.
  bool has_lengths = true;
};

/// Whether the first line has words where the others have numbers.
bool tops_numbers(std::span<const Line> lines) {
  const std::vector<Tally> below = tally_columns(lines.subspan(1), lines[0].fields.size());
  for (std::size_t c = 0; c < below.size(); ++c) {
    if (below[c].numbers > 0 && below[c].words == 0 && look_of(lines[0].fields[c]) == Look::word) {
      return true;
    }
  }
  return false;
}

std::vector<Line> plain_lines(const Sample& sample) {
  std::vector<Line> lines = sample.lines;
  std::erase_if(lines, [](const Line& line) { return line.is_comment; });
  return lines;
}

/// Whether the header is an edge list's after the unnamed index that pandas and R write.
bool has_index(const Line& line) {
  return line.fields[0].empty() && line.fields.size() >= 3 && line.fields.size() <= 4;
}

EdgeLayout find_layout(std::span<const Line> lines) {
  EdgeLayout layout;
  if (lines.empty()) return layout;
  const std::vector<std::string>& names = lines[0].fields;
  layout.first = has_index(lines[0]);
  layout.length = layout.first + 2;
  const auto recurs = [&](const Line& line) {
    return std::ranges::find(line.fields, names[0]) != line.fields.end();
  };
  if (layout.first == 1 || tops_numbers(lines) ||
      (names_ends(lines[0]) && std::ranges::none_of(lines.subspan(1), recurs))) {
    layout.header_line = lines[0].number;
    const auto named = std::ranges::find_if(names, [](const std::string& name) {
      return is_one_of(name, "weight weights length distance dist value");
    });
    if (named != names.end()) {
      layout.length = named - names.begin();
    } else if (names.size() > layout.length) {
      const auto below = tally_columns(lines.subspan(1), names.size());
      layout.has_lengths = names.size() == layout.length + 1 && below.back().is_numeric();
    }
  }
  return layout;
}

/// NetworkX ends each line with a dictionary: {} or {'weight': 2.5}.
std::string_view weight_in(std::span<const std::string_view> dictionary) {
  const auto key = std::ranges::find_if(
      dictionary, [](std::string_view field) { return field.ends_with("'weight':"); });
  if (dictionary.end() - key < 2) return "1";
  return key[1].substr(0, key[1].find_first_of(",}"));
}

}  // namespace

bool is_edge_list(const Sample& sample) {
  const std::vector<Line> lines = plain_lines(sample);
  if (lines.empty()) return false;
  const std::vector<std::string>& first = lines[0].fields;
  const std::size_t width = usual_width(sample) - lines.back().fields.back().empty();
  return width <= 3 || has_index(lines[0]) || (first.size() > 2 && first[2].starts_with('{')) ||
         (names_ends(lines[0]) && first[0].size() > 1);
}

std::unique_ptr<Source> read_edge_list(Records& records, const Sample& sample,
                                       const std::string& scratch) {
  const EdgeLayout layout = find_layout(plain_lines(sample));
  Notation notation(sample.lines);
  Edges edges(records.stream().name(), scratch);
  const std::vector<std::string_view>& fields = records.fields();
  std::optional<bool> is_weighted;
  while (records.next()) {
    if (records.line() <= layout.header_line || records.is_comment()) continue;
    const std::size_t first = layout.first;
    if (fields.size() < first + 2 || fields[first].empty() || fields[first + 1].empty()) {
      refuse("{} does not name two nodes; give an edge on each line, or a square matrix",
             records.place());
    }
    std::string_view field;
    if (layout.has_lengths && layout.length < fields.size()) field = fields[layout.length];
    if (field.starts_with('{')) field = weight_in(std::span(fields).subspan(layout.length));
    if (is_weighted.value_or(!field.empty()) == field.empty()) {
      refuse("{} has {} length, unlike the lines above; give every edge one, or none",
             records.place(), field.empty() ? "no" : "a");
    }
    is_weighted = !field.empty();
    const auto length = field.empty() ? 1.0 : notation.read(field);
    if (!length) refuse("{}: the length {}", records.place(), notation.objection(field));
    if (!(*length >= 0) || std::isinf(*length)) {
      refuse("{}: the length {} is {}; lengths must be finite and at least 0", records.place(),
             in_quotes(field), *length < 0 ? "negative" : "missing or infinite");
    }
    edges.add(fields[first], fields[first + 1], *length);
  }
  return edges.matrix();
}

}  // namespace bigmap
