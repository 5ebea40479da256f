#include "formats/delimited/notation.hpp"

#include <fast_float/fast_float.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <cmath>
#include <vector>

#include "formats/sources/source.hpp"
#include "formats/streams/encoding.hpp"
#include "text/strings.hpp"

namespace bigmap {
namespace {

bool is_digit(char byte) { return byte >= '0' && byte <= '9'; }
char other_mark(char mark) { return mark == '.' ? ',' : '.'; }

/// The end of the number at `first`, or `first` if there is none.
const char* scan(const char* first, const char* last, char mark, double& number) {
  const auto options = fast_float::parse_options(fast_float::chars_format::general, mark);
  const auto result = fast_float::from_chars_advanced(first, last, number, options);
  return result.ec == std::errc::invalid_argument ? first : result.ptr;
}

/// The field in ASCII, with ' ' for every sign that only ever groups digits.
std::string in_ascii(std::string_view field) {
  constexpr std::array<std::pair<std::string_view, std::string_view>, 7> signs{{{"\u2212", "-"},
                                                                                {"\u00a0", " "},
                                                                                {"\u202f", " "},
                                                                                {"\u2009", " "},
                                                                                {"\u2019", " "},
                                                                                {"'", " "},
                                                                                {"\u221e", "inf"}}};
  std::string text = to_utf8(field);
  for (const auto& [sign, plain] : signs) {
    for (std::size_t at = 0; (at = text.find(sign, at)) != text.npos;) {
      text.replace(at, sign.size(), plain);
    }
  }
  return trimmed(text);
}

/// Removes the signs between groups of three digits, if they are all in their places.
void ungroup(std::string& text, char mark) {
  const std::size_t first = text.starts_with('-');
  const auto digits = [&](std::size_t from) {
    return std::min(text.find_first_not_of("0123456789", from), text.size()) - from;
  };
  std::size_t at = first + digits(first);
  if (at == first || at > first + 3 || text[first] == '0') return;
  const char sign = text[at];
  if (sign != ' ' && sign != other_mark(mark)) return;
  while (at < text.size() && text[at] == sign && digits(at + 1) == 3) {
    text.erase(at, 1);
    at += 3;
  }
}

/// Whether just three digits follow the sign at `at`.
bool starts_group(std::string_view text, std::size_t at) {
  const std::string_view rest = text.substr(at + 1);
  return std::ranges::find_if_not(rest, is_digit) - rest.begin() == 3;
}

bool is_missing_number(std::string_view field) {
  return is_missing_text(field) || field == "?" || field == "." ||
         (field.size() <= 8 && is_one_of(field, "na nan null none"));
}

/// The first number with a point in a column that also has numbers without one.
std::string point_among_whole_numbers(std::span<const Line> lines) {
  std::vector<std::array<std::string_view, 2>> firsts;  // Of each column: without, and with.
  for (const Line& line : lines) {
    firsts.resize(std::max(firsts.size(), line.fields.size()));
    for (std::size_t c = 0; c < line.fields.size(); ++c) {
      const std::string& field = line.fields[c];
      if (!parse_number(field) || !is_digit(field.back()) || field == "0") continue;
      std::string_view& first = firsts[c][field.find('.') != field.npos];
      if (first.empty()) first = field;
      if (!firsts[c][0].empty() && !firsts[c][1].empty()) return std::string(firsts[c][1]);
    }
  }
  return {};
}

}  // namespace

bool is_missing_text(std::string_view field) {
  constexpr std::array<std::string_view, 9> spellings{"",    "NA",   "NaN",  "nan", "N/A",
                                                      "n/a", "#N/A", "<NA>", "NULL"};
  return std::ranges::find(spellings, field) != spellings.end();
}

std::optional<double> parse_number(std::string_view field, char mark) {
  constexpr std::size_t longest = 1100;  // Every digit of the smallest double.
  if (field.empty() || field.size() > longest) return {};
  double number = 0;
  const auto spells = [&](std::string_view text) {
    return !text.empty() && !text.ends_with(',') &&
           scan(text.data(), text.data() + text.size(), mark, number) == text.data() + text.size();
  };
  if (spells(field)) return number;
  if (std::isalpha(static_cast<unsigned char>(field[0]))) return {};
  std::string text = in_ascii(field);
  if (text.starts_with('+') && !text.starts_with("+-")) text.erase(0, 1);
  ungroup(text, mark);
  // Fortran's exponent always has a sign, which tells 1D+2 from a name such as 1D2.
  const std::size_t exponent = text.find_first_of("dD");
  if (exponent != text.npos && (text[exponent + 1] == '+' || text[exponent + 1] == '-')) {
    text[exponent] = 'e';
  }
  return spells(text) ? std::optional(number) : std::nullopt;
}

Look look_of(std::string_view field) {
  if (field.empty()) return Look::empty;
  const auto is_number = [](std::string_view text) {
    return parse_number(text, '.') || parse_number(text, ',');
  };
  if (!is_missing_text(field) && is_number(field)) return Look::number;
  if (is_missing_number(field)) return Look::missing;
  const auto is_sign = [](unsigned char byte) { return !std::isalnum(byte) && byte != '#'; };
  while (!field.empty() && is_sign(field.front())) field.remove_prefix(1);
  while (!field.empty() && is_sign(field.back())) field.remove_suffix(1);
  if (const std::size_t space = field.rfind(' '); space != field.npos && field.size() - space < 8) {
    field = field.substr(0, space);  // A unit, as in 12 kg.
  }
  return is_number(field) ? Look::decorated : Look::word;
}

std::size_t take_numbers(Fields& fields, char mark, std::span<double> numbers) {
  const char separator = fields.separator;
  if (mark == separator) mark = '\0';  // Such a mark can only be within quotes.
  const char* at = fields.rest.data();
  const char* const last = at + fields.rest.size();
  std::size_t count = 0;
  for (bool more = fields.more; more && count < numbers.size(); ++count) {
    while (at != last && *at == ' ') ++at;
    // Counts and pixels are short whole numbers, which need none of the general machinery.
    const char* end = at;
    std::uint32_t whole = 0;
    while (end != last && end - at < 9 && is_digit(*end)) whole = 10 * whole + (*end++ - '0');
    if (end == last || *end == separator) {
      numbers[count] = whole;
    } else {
      end = scan(at, last, mark, numbers[count]);
    }
    if (end == at || (end != last && *end != separator)) break;
    fields.more = more = end != last;
    at = end + more;
  }
  fields.rest = {at, last};
  return count;
}

Notation::Notation(std::span<const Line> lines, DecimalMark given) {
  if (given != DecimalMark::count) {
    mark_ = given == DecimalMark::comma ? ',' : '.';
    is_settled_ = groups_ = true;
    return;
  }
  std::array<std::size_t, 2> votes{};
  std::array<bool, 2> grouped{};
  bool has_points = false;
  for (const Line& line : lines) {
    for (const std::string& field : line.fields) {
      const std::size_t dot = field.find('.');
      if (dot == field.npos && field.find(',') == field.npos) continue;
      const bool point = parse_number(field, '.').has_value();
      const bool comma =
          (dot == field.npos || starts_group(field, dot)) && parse_number(field, ',');
      has_points |= point && dot != field.npos;
      if (point == comma) continue;
      ++votes[comma];
      grouped[comma] |= field.find(comma ? '.' : ',') != field.npos;
    }
  }
  const bool comma = votes[1] > votes[0];
  mark_ = comma ? ',' : '.';
  is_settled_ = comma || has_points || votes[0] > 0;
  groups_ = grouped[comma];
  if (has_points && votes[0] + votes[1] == 0) suspect_ = point_among_whole_numbers(lines);
}

void Notation::add_doubts(const std::string& file, std::vector<std::string>& warnings) const {
  if (suspect_.empty()) return;
  warnings.push_back(
      fmt::format("The point in {} in {} was read as a decimal mark; if it groups thousands, use "
                  "--decimal comma.",
                  in_quotes(suspect_), file));
}

std::optional<double> Notation::read(std::string_view field) {
  const auto number = parse_number(field, mark_);
  if (number && (groups_ || field.find(other_mark(mark_)) == field.npos)) return number;
  if (!number && is_missing_number(field)) return std::nan("");
  const auto other = parse_number(field, other_mark(mark_));
  if (!other) return number;
  if (number || is_settled_) return {};
  mark_ = other_mark(mark_);
  is_settled_ = true;
  return other;
}

std::string Notation::objection(std::string_view field) const {
  const auto point = parse_number(field, '.');
  const auto comma = parse_number(field, ',');
  if (point && comma) {
    return fmt::format(
        "{} is ambiguous: it could be {} or {}; use --decimal point or --decimal comma",
        in_quotes(field), *point, *comma);
  }
  if (point || comma) {
    return fmt::format("{} has a decimal {}, unlike the file's other numbers; use one decimal mark",
                       in_quotes(field), comma ? "comma" : "point");
  }
  return fmt::format("{} is not a number; correct it, or write NA if it is missing",
                     in_quotes(field));
}

}  // namespace bigmap
