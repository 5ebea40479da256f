#include "formats/delimited/dialect.hpp"

#include <algorithm>
#include <map>

#include "formats/delimited/notation.hpp"

namespace bigmap {
namespace {

constexpr std::size_t trial_bytes = 1 << 15;

/// How well a separator explains the sample.
struct Fit {
  bool splits = false;  // Most records have several fields.
  double numeric = 0;   // The share of the text that falls into numbers.
};

Fit fit_of(const Sample& sample) {
  std::size_t lines = 0;
  std::size_t split = 0;
  double bytes = 0;
  double numeric = 0;
  const bool only_comments =
      std::ranges::all_of(sample.lines, [](const Line& line) { return line.is_comment; });
  for (const Line& line : sample.lines) {
    if (line.is_comment && !only_comments) continue;
    ++lines;
    split += line.fields.size() > 1;
    for (const std::string& field : line.fields) {
      const auto size = static_cast<double>(field.size() + 1);
      bytes += size;
      if (look_of(field) == Look::number) numeric += size;
    }
  }
  return {2 * split > lines, lines == 0 ? 0 : numeric / bytes};
}

/// The separator that a first line such as "sep=;" declares for Excel, or 0.
char declared_separator(Stream& stream) {
  const std::string_view start = stream.peek(6);
  if (!start.starts_with("sep=") || start.size() < 6) return 0;
  return (start[5] == '\n' || start[5] == '\r') && start[4] != '"' ? start[4] : '\0';
}

}  // namespace

void choose_separator(Records& records, bool spaced_words) {
  if (const char declared = declared_separator(records.stream())) {
    records.separator = declared;
    records.advance();
    return;
  }
  char best = no_separator;
  double most = -1;
  for (const char separator : {'\t', ';', ',', '|', ' '}) {
    records.separator = separator;
    const Fit fit = fit_of(records.sample(trial_bytes));
    // Names often hold spaces, so spaces need more proof than the other signs.
    const bool proved = separator != ' ' || (best == no_separator ? spaced_words || fit.numeric > 0
                                                                  : fit.numeric > 0.5 + most / 2);
    if (fit.splits && proved && fit.numeric > most) {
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
