#include "formats/delimited/edge_layout.hpp"

#include <algorithm>
#include <functional>
#include <set>

#include "formats/delimited/dialect.hpp"
#include "formats/delimited/heading.hpp"
#include "formats/delimited/ragged_text.hpp"
#include "formats/streams/encoding.hpp"

namespace bigmap {
namespace {

/// Without NetworkX's dictionaries, and without empty fields at the lines' ends.
Sample bare(Sample sample) {
  for (Line& line : sample.lines) {
    auto& fields = line.fields;
    const auto third = fields.begin() + std::min<std::ptrdiff_t>(2, std::ssize(fields));
    fields.erase(
        std::find_if(third, fields.end(), [](const auto& f) { return f.starts_with('{'); }),
        fields.end());
    while (fields.size() > 1 && fields.back().empty()) fields.pop_back();
  }
  return sample;
}

std::vector<EdgeField> fields_of(std::span<const Line> lines, std::vector<std::string> names,
                                 std::size_t width) {
  names.resize(std::max(width, names.size()));
  const std::vector<Tally> tallies = tally_columns(lines, names.size());
  std::vector<EdgeField> fields;
  for (std::size_t c = 0; c < names.size(); ++c) {
    const bool is_numeric = tallies[c].is_numeric();
    fields.push_back({to_utf8(names[c]), is_numeric,
                      is_numeric && std::ranges::any_of(lines, [&](const Line& line) {
                        return c < line.fields.size() && is_fraction(line.fields[c]);
                      })});
  }
  return fields;
}

bool is_mentioned(const std::string& name, std::span<const Line> lines) {
  return std::ranges::any_of(
      lines, [&](const Line& line) { return std::ranges::count(line.fields, name) > 0; });
}

/// Whether the column counts the lines.
bool is_index(std::span<const Line> lines, std::size_t c) {
  if (lines.empty() || lines[0].fields.size() <= c) return false;
  std::size_t number = lines[0].fields[c] == "1";
  return std::ranges::all_of(lines, [&](const Line& line) {
    return c < line.fields.size() && line.fields[c] == std::to_string(number++);
  });
}

std::size_t shared_values(std::span<const Line> lines, std::size_t one, std::size_t other) {
  std::set<std::string_view> values;
  for (const Line& line : lines) {
    if (one < line.fields.size()) values.insert(line.fields[one]);
  }
  return std::ranges::count_if(lines, [&](const Line& line) {
    return other < line.fields.size() && values.erase(line.fields[other]) > 0;
  });
}

/// Whether the first line is plainly no edge.
bool is_edge_header(std::span<const Line> lines, std::size_t width) {
  const std::vector<std::string>& top = lines[0].fields;
  const auto below = lines.subspan(1);
  if (top[0].empty() && top.size() > 2) return true;
  const std::vector<Tally> tallies = tally_columns(below, width);
  for (std::size_t c = 0; c < std::min(width, top.size()); ++c) {
    if (tallies[c].numbers > 0 && tallies[c].words == 0 && look_of(top[c]) == Look::word)
      return true;
  }
  if (std::ranges::count(top, Look::word, look_of) < std::ssize(top)) return false;
  const std::vector<EdgeField> fields = fields_of(below, top, width);
  const auto ends = named_edge_columns(fields, false);
  // One of source and target may be a node too, but a node n1 beside n2 shows that n2 is one.
  return ends && is_mentioned(top[ends->from], below) + is_mentioned(top[ends->to], below) <=
                     named_edge_columns(fields, true).has_value();
}

/// The names in a comment such as SNAP's "# FromNodeId ToNodeId", if they name the ends.
std::vector<std::string> ends_in(const Line& comment, std::span<const Line> lines,
                                 std::size_t width) {
  const std::vector<std::string> names = names_in(comment, width);
  return named_edge_columns(fields_of(lines, names, width), false) ? names
                                                                   : std::vector<std::string>();
}

/// Without telling headings: the first two columns that can hold nodes, or two columns of words
/// that share names where those do not.
EdgeColumns guess_edge_columns(std::span<const EdgeField> fields, std::span<const Line> lines) {
  std::vector<std::size_t> able;
  for (std::size_t c = 0; c < std::min<std::size_t>(fields.size(), 12); ++c) {
    const bool is_amount =
        names_length(fields[c]) ||
        is_one_of(fields[c].name, "count n freq frequency strength score rating amount");
    if (!fields[c].has_fractions && !is_amount) able.push_back(c);
  }
  if (able.size() < 2) able = {0, 1};
  // A path from 0 to 1 to 2 starts as an index does, but its second column follows its first.
  const bool is_counted = able.size() > 2 && fields.size() > 3 && is_index(lines, able[0]) &&
                          distinct_share(lines, able[1]) < 1;
  if (is_counted || (able.size() > 2 && is_one_of(fields[able[0]].name, "id index edge edgeid"))) {
    able.erase(able.begin());
  }
  EdgeColumns best{able[0], able[1]};
  const auto are_words = [&](std::size_t one, std::size_t other) {
    return !fields[one].is_numeric && !fields[other].is_numeric;
  };
  const bool are_numbers = fields[best.from].is_numeric && fields[best.to].is_numeric;
  std::size_t most = 0;
  if (!are_numbers && shared_values(lines, best.from, best.to) == 0) {
    for (const std::size_t from : able) {
      for (const std::size_t to : able) {
        if (from >= to ||
            (!are_words(from, to) && !(fields[from].is_numeric && fields[to].is_numeric)))
          continue;
        const std::size_t shared = shared_values(lines, from, to);
        if (shared > most && (are_words(from, to) || from < 2)) {
          most = shared;
          best = {from, to};
        }
      }
    }
  }
  std::vector<EdgeField> others(fields.begin(), fields.end());
  if (is_counted || (best.from > 0 && is_index(lines, 0))) others[0].is_numeric = false;
  best.length = length_column(others, best.from, best.to);
  return best;
}

}  // namespace

bool EdgeLayout::is_tagged_edge(std::string_view first_field, std::size_t width) const {
  return width >= 2 && width == fields.size() && !fields[0].is_numeric && first_field.size() > 1 &&
         first_field[0] == '#' && first_field[1] != ' ' && first_field[1] != '#';
}

EdgeLayout find_edge_layout(const Sample& whole, const Reading& reading, const std::string& file) {
  const Sample sample = bare(whole);
  const std::size_t width = std::max<std::size_t>(usual_width(sample), 2);
  EdgeLayout layout;
  std::vector<Line>& lines = layout.lines;
  std::ranges::copy_if(sample.lines, std::back_inserter(lines), std::not_fn(&Line::is_comment));
  layout.fields = fields_of(lines, {}, width);
  lines.clear();
  const Line* comment = nullptr;
  for (const Line& line : sample.lines) {
    if (!line.is_comment || layout.is_tagged_edge(line.fields[0], line.fields.size())) {
      lines.push_back(line);
    } else if (lines.empty()) {
      comment = &line;
    }
  }

  // A title is too short or too long for an edge, and so is R's header, which lacks its first name.
  const auto lacks_corner = [&](std::span<const Line> rest) {
    return width > 2 && rest[0].fields.size() + 1 == width && is_index(rest.subspan(1), 0);
  };
  auto rest = std::span<const Line>(lines);
  for (; rest.size() > 2 && rest[0].fields.size() != width && !lacks_corner(rest) &&
         !is_mentioned(rest[0].fields[0], rest.subspan(1)) &&
         !named_edge_columns(fields_of({}, rest[0].fields, 0), true);
       rest = rest.subspan(1)) {
    ++layout.titles;
  }
  lines.erase(lines.begin(), lines.begin() + static_cast<std::ptrdiff_t>(layout.titles));

  std::vector<std::string> names;
  if (!lines.empty() && reading.header != HasHeader::no) {
    if (lacks_corner(lines)) lines[0].fields.insert(lines[0].fields.begin(), "");
    layout.has_header = reading.header == HasHeader::yes || is_edge_header(lines, width);
    if (layout.has_header) {
      names = lines[0].fields;
      layout.first_line = lines[0].number + 1;
      lines.erase(lines.begin());
    } else if (comment != nullptr) {
      names = ends_in(*comment, lines, width);
    }
  }
  if (!layout.has_header && !lines.empty()) layout.first_line = lines[0].number;
  layout.has_header |= !names.empty();
  const bool has_index = names.size() > 2 && names[0].empty();
  if (has_index) names[0] = "index";
  layout.fields = fields_of(lines, names, width);

  if (!reading.edge_columns.empty()) {
    layout.columns = chosen_edge_columns(reading.edge_columns, layout.fields, file);
    return layout;
  }
  const auto named = named_edge_columns(layout.fields, false);
  layout.columns = named ? *named : guess_edge_columns(layout.fields, lines);
  const auto length = layout.columns.length;
  const std::size_t numeric = std::ranges::count_if(layout.fields, &EdgeField::is_numeric);
  const bool is_customary = layout.fields.size() - has_index <= 3 &&
                            layout.columns.from == has_index && layout.columns.to == 1U + has_index;
  const bool has_spare = numeric > 1U + has_index + layout.fields[layout.columns.from].is_numeric +
                                       layout.fields[layout.columns.to].is_numeric;
  const bool is_length_clear =
      length ? names_length(layout.fields[*length]) || (is_customary && !layout.has_header)
             : !has_spare;
  const bool may_count = !named && length && !layout.fields[*length].has_fractions &&
                         is_index(lines, layout.columns.from);
  layout.is_guess = !(named || is_customary) || may_count || !is_length_clear ||
                    layout.fields[layout.columns.from].has_fractions ||
                    layout.fields[layout.columns.to].has_fractions;
  return layout;
}

bool is_edge_list(const Sample& whole, const Reading& reading) {
  Sample sample = bare(whole);
  const std::size_t width = usual_width(sample);
  if (sample.lines.empty()) return false;
  if (width <= 3 || !reading.edge_columns.empty()) return true;
  const EdgeLayout layout = find_edge_layout(whole, reading, "");
  const std::size_t count = layout.lines.size();
  const bool has_words = std::ranges::any_of(std::span(layout.fields).subspan(1),
                                             [](const auto& field) { return !field.is_numeric; });
  const bool has_nodes = !layout.fields[layout.columns.from].has_fractions &&
                         !layout.fields[layout.columns.to].has_fractions;
  const bool is_long = count > (width <= 5 ? width + 1 : 2 * width);
  if (is_long) return has_nodes;
  // What has the shape of a square is one, unless it has what a square cannot.
  return width <= 12 && ((has_words && !layout.fields[layout.columns.to].is_numeric) ||
                         named_edge_columns(layout.fields, true) ||
                         (width == 4 && layout.fields[0].name == "index"));
}

}  // namespace bigmap
