#include "formats/delimited/heading.hpp"

#include <algorithm>
#include <cctype>
#include <cmath>
#include <set>
#include <utility>

#include "formats/delimited/dialect.hpp"
#include "formats/delimited/number_lists.hpp"
#include "formats/sources/source.hpp"
#include "formats/streams/encoding.hpp"
#include "text/strings.hpp"

namespace bigmap {
namespace {

std::size_t filled_fields(const Line& line) {
  return line.fields.size() - std::ranges::count(line.fields, "");
}

bool is_heading_word(std::string_view field) {
  return is_one_of(field, label_words) || is_one_of(field, index_words) ||
         is_one_of(field, "geneid");
}

bool has_mark(std::string_view field) { return field.find_first_of(".,") != field.npos; }

/// The lines of a sample, seen against the columns that hold numbers further down.
struct Body {
  std::span<const Line> lines;
  std::size_t width;
  std::vector<Tally> columns = tally_columns(lines.subspan(lines.size() / 2), width);

  /// Of the fields of `line` that stand over numbers.
  Tally over_numbers(const Line& line) const {
    const std::size_t shift = line.fields.size() + 1 == width;
    Tally tally;
    for (std::size_t c = 0; c < line.fields.size() && c + shift < width; ++c) {
      if (columns[c + shift].is_numeric()) tally.add(line.fields[c]);
    }
    return tally;
  }
  bool is_row(const Line& line) const {
    const Tally tally = over_numbers(line);
    const std::size_t numeric = std::ranges::count_if(columns, &Tally::is_numeric);
    return line.fields.size() + 1 >= width && 2 * (tally.numbers + tally.missing) > numeric;
  }
  bool is_header(const Line& line, char separator) const {
    const Tally tally = over_numbers(line);
    return line.fields.size() + 1 >= width && (line.fields.size() <= width || separator != ' ') &&
           2 * filled_fields(line) >= width &&
           (tally.words + tally.decorated > tally.numbers ||
            std::ranges::none_of(columns, &Tally::is_numeric));
  }
};

/// Whether the first line, though mostly numbers, names the columns: years, wavelengths, or the
/// 0, 1, 2 that pandas writes.
bool is_numeric_header(const Body& body, std::span<const Line> lines, bool is_square) {
  if (lines.size() < 2) return false;
  const std::vector<std::string>& fields = lines[0].fields;
  const auto below = lines.subspan(1);
  const bool is_short = fields.size() + 1 == body.width;
  const bool has_names =
      first_fields_differ(below) &&
      std::ranges::none_of(below, [](const Line& line) { return is_fraction(line.fields[0]); });
  std::vector<double> numbers;
  for (const std::string& field : fields) {
    if (const auto number = parse_number(field)) numbers.push_back(*number);
  }
  const bool rises = std::ranges::adjacent_find(numbers, std::greater_equal()) == numbers.end();
  if (has_names && (is_short || fields[0].empty())) {
    const std::string& first_name = below[0].fields[0];
    return !body.columns[0].is_numeric() ? filled_fields(lines[0]) + 1 == body.width
                                         : rises && (first_name == "0" || first_name == "1" ||
                                                     std::ranges::none_of(fields, is_fraction));
  }
  if (fields.size() != body.width) return false;
  for (std::size_t c = 0; c < fields.size(); ++c) {
    const auto repeats = [&](const Line& line) {
      return c < line.fields.size() && line.fields[c] == fields[c];
    };
    if (is_heading_word(fields[c]) && std::ranges::none_of(below, repeats)) return true;
  }
  if (rises && numbers.size() >= 4 && body.over_numbers(lines[0]).words > 0) return true;

  if (!is_square && rises && numbers.size() >= 4 && std::ranges::none_of(fields, has_mark) &&
      std::ranges::all_of(below, [&](const Line& line) {
        return 4 * std::ranges::count_if(line.fields, is_fraction) >= 3 * std::ssize(numbers);
      })) {
    return true;
  }

  for (std::size_t c = 0; c < fields.size(); ++c) {
    if (fields[c] != std::to_string(c)) return false;
  }
  if (is_square) return lines.size() == body.width + 1;
  // Among whole numbers a short run may well be data, and so may one that the next row continues.
  return fields.size() > 1 && (std::ranges::any_of(below[0].fields, is_fraction) ||
                               (fields.size() >= 16 && below[0].fields[0] != "1" &&
                                below[0].fields[0] != std::to_string(fields.size())));
}

/// Whether the line's numbers rise in equal steps, as years do and the next line's do not.
bool steps_evenly(std::span<const Line> lines) {
  const auto is_even = [](const Line& line) {
    std::vector<double> numbers;
    for (const std::string& field : line.fields)
      numbers.push_back(parse_number(field).value_or(NAN));
    for (std::size_t c = 2; c < numbers.size(); ++c) {
      if (numbers[c] - numbers[c - 1] != numbers[1] - numbers[0]) return false;
    }
    return numbers.size() > 2 && numbers[1] > numbers[0];
  };
  return lines.size() > 1 && is_even(lines[0]) && !is_even(lines[1]);
}

/// Whether a line that starts as a comment does is a row with a name such as #ff8800.
bool is_tagged_row(const Line& line, std::size_t width) {
  const std::string& first = line.fields[0];
  return line.fields.size() == width && first.size() > 1 && first[0] == '#' && first[1] != ' ' &&
         !is_fraction(first.substr(1)) && !is_heading_word(first) &&
         2 * std::ranges::count(line.fields, Look::number, look_of) >= std::ssize(line.fields);
}

}  // namespace

bool is_fraction(std::string_view field) {
  const auto number = parse_number(field, field.find(',') == field.npos ? '.' : ',');
  return number && std::isfinite(*number) && *number != std::floor(*number);
}

std::vector<std::string> names_in(Line comment, std::size_t width) {
  std::vector<std::string>& names = comment.fields;
  if (names[0].size() == 1 && names.size() > width) {
    names.erase(names.begin());
  } else if (names[0].starts_with('#') || names[0].starts_with("% ")) {
    names[0].erase(0, names[0].find_first_not_of(' ', 1));
  }
  if (names.size() != width || width == 1) names.clear();
  return names;
}

bool is_id_heading(std::string_view heading) {
  const std::string lower = lowered(std::string(heading));
  return lower.ends_with("_id") || lower.ends_with(" id") || lower.ends_with(".id") ||
         (heading.size() > 2 && (heading.ends_with("ID") || heading.ends_with("Id")) &&
          std::islower(static_cast<unsigned char>(heading[heading.size() - 3])));
}

std::optional<std::size_t> find_heading_or_place(std::span<const std::string> headings,
                                                 const std::string& word) {
  auto found = std::ranges::find(headings, word);
  if (found == headings.end()) found = std::ranges::find(headings, lowered(word), lowered);
  if (found != headings.end()) return found - headings.begin();
  const double place = parse_number(word).value_or(0);
  if (!(place >= 1 && place <= headings.size())) return {};
  return static_cast<std::size_t>(place) - 1;
}

void Tally::add(std::string_view field) {
  Look look = look_of(field);
  if ((look == Look::word || look == Look::decorated) && is_list(field)) {
    look = Look::number;
    ++lists;
  }
  missing += look == Look::missing;
  numbers += look == Look::number;
  decorated += look == Look::decorated;
  words += look == Look::word;
}

std::vector<Tally> tally_columns(std::span<const Line> lines, std::size_t width) {
  std::vector<Tally> columns(width);
  for (const Line& line : lines) {
    for (std::size_t c = 0; c < std::min(width, line.fields.size()); ++c) {
      columns[c].add(line.fields[c]);
    }
  }
  return columns;
}

bool first_fields_differ(std::span<const Line> lines) {
  std::set<std::string_view> seen{""};
  return std::ranges::all_of(lines,
                             [&](const Line& line) { return seen.insert(line.fields[0]).second; });
}

double distinct_share(std::span<const Line> lines, std::size_t column) {
  std::set<std::string_view> seen;
  for (const Line& line : lines) {
    if (column < line.fields.size()) seen.insert(line.fields[column]);
  }
  return static_cast<double>(seen.size()) /
         static_cast<double>(std::max<std::size_t>(lines.size(), 1));
}

Heading find_heading(Sample sample, char separator, bool is_square, HasHeader given) {
  Heading heading{usual_width(sample)};
  const bool has_names =
      !sample.lines.empty() && look_of(sample.lines.back().fields[0]) == Look::word;
  std::vector<Line> comments;
  std::vector<Line> lines;
  for (Line& line : sample.lines) {
    // Below the top, a line that has the table's shape is a row whose first field starts with '#'.
    if (!line.is_comment || (!lines.empty() && line.fields.size() == heading.width) ||
        (has_names && is_tagged_row(line, heading.width))) {
      lines.push_back(std::move(line));
    } else if (lines.empty()) {
      comments.push_back(std::move(line));
    }
  }
  if (lines.empty()) return {};
  const Body body{lines, heading.width};

  // Of several headers, such as groups above and units below, take the first of the fullest.
  auto header = lines.end();
  auto row = lines.begin();
  for (; row != lines.end() && !body.is_row(*row); ++row) {
    if (body.is_header(*row, separator) &&
        (header == lines.end() || filled_fields(*row) > filled_fields(*header))) {
      header = row;
    }
  }
  const bool is_title = header != lines.end() && filled_fields(*header) + 1 < heading.width;
  if ((header == lines.end() || is_title) &&
      is_numeric_header(body, {row, lines.end()}, is_square)) {
    header = row;
    heading.is_doubtful =
        look_of(row->fields[0]) == Look::number && row->fields.size() == heading.width;
  }
  if (header == lines.end() && lines.size() == 1 && !body.is_row(lines[0])) header = lines.begin();
  if (header == lines.end() && !is_square) heading.is_doubtful = steps_evenly({row, lines.end()});
  if (given != HasHeader::count) {
    heading.is_doubtful = false;
    if (header != lines.end() && given == HasHeader::no) row = std::exchange(header, lines.end());
    if (header == lines.end() && given == HasHeader::yes)
      header = row == lines.end() ? lines.begin() : row;
  }

  auto first = header;
  if (header != lines.end()) {
    heading.names = header->fields;
    heading.titles = first++ - lines.begin();
    heading.line = header->number;
  } else {
    // Without a header, only a line of words that does not fill the table's width is a title.
    first = std::find_if(lines.begin(), row, [&](const Line& line) {
      return body.over_numbers(line).numbers > 0 &&
             (line.fields.size() == heading.width || look_of(line.fields[0]) == Look::number);
    });
    if (first == lines.end()) first = lines.begin();
    heading.titles = first - lines.begin();
    heading.line = first->number - 1;
    if (!comments.empty() && given != HasHeader::no)
      heading.names = names_in(comments.back(), heading.width);
  }
  heading.rows.assign(std::make_move_iterator(first), std::make_move_iterator(lines.end()));

  if (heading.names.empty()) return heading;
  heading.is_doubtful &= header != lines.end();
  const bool rows_end_empty = std::ranges::all_of(
      heading.rows, [](const Line& line) { return line.fields.back().empty(); });
  if (heading.names.size() + 1 == heading.width && !rows_end_empty &&
      first_fields_differ(heading.rows)) {
    heading.names.insert(heading.names.begin(), "");  // R leaves out the heading of row names.
  }
  while (heading.names.size() > heading.width && heading.names.back().empty()) {
    heading.names.pop_back();
  }
  heading.width = heading.names.size();
  for (std::string& name : heading.names) name = to_utf8(name);
  return heading;
}

}  // namespace bigmap
