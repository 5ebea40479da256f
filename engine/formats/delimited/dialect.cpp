#include "formats/delimited/dialect.hpp"

#include <algorithm>
#include <map>

#include "formats/delimited/heading.hpp"
#include "formats/delimited/number_lists.hpp"
#include "formats/streams/encoding.hpp"
#include "text/strings.hpp"

namespace bigmap {
namespace {

constexpr std::size_t trial_bytes = 1 << 15;

/// How well a separator explains the sample.
struct Fit {
  bool splits = false;  // Most records have several fields.
  bool splits_first = false;
  bool is_regular = false;  // Nearly all have the same number, and more than two.
  double numeric = 0;       // The share of the text that falls into numbers.
};

Fit fit_of(const Sample& sample) {
  std::size_t lines = 0;
  std::size_t split = 0;
  bool splits_first = false;
  std::size_t usual = 0;
  const std::size_t width = usual_width(sample);
  double bytes = 0;
  double numeric = 0;
  const bool only_comments =
      std::ranges::all_of(sample.lines, [](const Line& line) { return line.is_comment; });
  for (const Line& line : sample.lines) {
    if (line.is_comment && !only_comments) continue;
    if (lines++ == 0) splits_first = line.fields.size() > 1;
    split += line.fields.size() > 1;
    usual += line.fields.size() == width;
    for (const std::string& field : line.fields) {
      const auto size = static_cast<double>(field.size() + 1);
      bytes += size;
      // Numbers count for a little more apart than as a list.
      numeric += look_of(field) == Look::number ? size : is_list(field) ? size - 1 : 0;
    }
  }
  return {2 * split > lines, splits_first, width > 2 && 5 * usual >= 4 * lines,
          lines == 0 ? 0 : numeric / bytes};
}

/// The separator that a first line such as "sep=;" declares for Excel, or 0.
char declared_separator(Stream& stream) {
  const std::string_view start = stream.peek(6);
  if (!start.starts_with("sep=") || start.size() < 6) return 0;
  return (start[5] == '\n' || start[5] == '\r') && start[4] != '"' ? start[4] : '\0';
}

/// What comes before the dictionaries in NetworkX's lists of edges, or 0.
char separator_before_dictionary(Stream& stream) {
  const std::string_view start = stream.peek(4096).substr(0, 4096);
  const std::size_t at = std::min(start.find("{'"), start.find("{}"));
  const bool is_sign =
      at > 0 && at != start.npos && std::string_view(" \t,;|").find(start[at - 1]) != start.npos;
  return is_sign ? start[at - 1] : '\0';
}

std::vector<std::string> words_in(std::string line) {
  std::ranges::replace(line, '\t', ' ');
  std::vector<std::string> words = split(line, ' ');
  std::erase(words, "");
  return words;
}

}  // namespace

bool choose_tokens(Records& records) {
  records.has_quotes = false;
  Sample sample = records.sample(trial_bytes);
  records.has_quotes = true;
  std::size_t words = 0;
  std::size_t quoted = 0;
  std::size_t fewest_tabs = max_line_bytes;
  for (Line& line : sample.lines) {
    fewest_tabs = std::min<std::size_t>(fewest_tabs, std::ranges::count(line.fields[0], '\t'));
    line = {line.number, words_in(line.fields[0])};
    if (line.fields.empty()) return false;
    words += look_of(line.fields[0]) == Look::word;
    quoted += line.fields[0].starts_with('"');
  }
  const std::size_t lines = sample.lines.size();
  const std::size_t width = usual_width(sample);
  if (width < 3 || 4 * words < lines || 2 * quoted > lines) return false;
  for (const Line& line : sample.lines) {
    // A token of white space leaves only the numbers.
    if (line.fields.size() + (&line != sample.lines.data()) < width ||
        std::ranges::count(std::span(line.fields).last(width - 1), Look::number, look_of) + 1 !=
            static_cast<std::ptrdiff_t>(width)) {
      return false;
    }
  }
  // Years or wavelengths make a header.
  const auto top = std::span(sample.lines[0].fields).last(width - 1);
  const auto value = [](const std::string& field) { return parse_number(field).value_or(0); };
  const bool rises = std::ranges::is_sorted(top, {}, value);
  const bool is_heading = is_one_of(sample.lines[0].fields[0], index_words) ||
                          is_id_heading(sample.lines[0].fields[0]) ||
                          is_one_of(sample.lines[0].fields[0], label_words);
  const bool is_whole = std::ranges::none_of(top, is_fraction);
  if (rises + is_heading + is_whole > 1 ||
      (is_whole &&
       (fewest_tabs > 0 || std::ranges::any_of(sample.lines.back().fields, is_fraction))))
    return false;
  records.separator = fewest_tabs + 1 >= width ? '\t' : ' ';
  records.after_token = width - 1;
  records.has_quotes = false;
  return true;
}

void choose_separator(Records& records, bool spaced_words) {
  if (const char declared = declared_separator(records.stream())) {
    records.separator = declared;
    records.advance();
    return;
  }
  records.separator = spaced_words ? separator_before_dictionary(records.stream()) : '\0';
  if (records.separator != 0) return;
  records.separator = no_separator;
  const Sample lines = records.sample(trial_bytes);
  const auto is_bracketed = [](const Line& line) {
    return line.fields[0].ends_with(']') && is_list(line.fields[0]);
  };
  if (2 * std::ranges::count_if(lines.lines, is_bracketed) > std::ssize(lines.lines)) return;

  char best = no_separator;
  double most = -1;
  bool is_table = false;
  bool is_led = false;
  for (const char separator : {'\t', ';', ',', '|', ' '}) {
    records.separator = separator;
    const Fit fit = fit_of(records.sample(trial_bytes));
    // Under "label,pixels", the spaces in 3,80 82 part a list.
    if (separator == ' ' && most > 0.8 && is_led && !fit.splits_first) break;
    // Names often hold spaces, so spaces need more proof than the other signs.
    const bool proved = separator != ' ' || (best == no_separator ? spaced_words || fit.numeric > 0
                                                                  : fit.numeric > 0.5 + most / 2);
    // The semicolons between a gene's exons may part more numbers than the tabs of its table.
    if (fit.splits && proved && fit.numeric > most && (fit.is_regular || !is_table)) {
      is_led = fit.splits_first;
      is_table = fit.is_regular && fit.numeric > 0;
      best = separator;
      most = fit.numeric;
    }
  }
  records.separator = best;
}

std::string describe_separator(char separator) {
  switch (separator) {
    case ',':
      return "comma-separated text";
    case ';':
      return "semicolon-separated text";
    case '\t':
      return "tab-separated text";
    case ' ':
      return "space-separated text";
    case no_separator:
      return "text in one column";
    default:
      return "delimited text";
  }
}

std::size_t usual_width(const Sample& sample) {
  std::map<std::size_t, std::pair<std::size_t, std::size_t>> counts;  // Plain lines, then comments.
  for (const Line& line : sample.lines) {
    auto& [plain, comments] = counts[line.fields.size()];
    ++(line.is_comment ? comments : plain);
  }
  std::size_t width = 0;
  std::pair<std::size_t, std::size_t> most;
  for (const auto& [fields, count] : counts) {
    if (count >= most) width = fields;
    most = std::max(most, count);
  }
  return width;
}

}  // namespace bigmap
