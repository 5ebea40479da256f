#include "formats/delimited/records.hpp"

#include <algorithm>
#include <array>
#include <cctype>
#include <cstring>
#include <utility>

#include "errors/error.hpp"
#include "formats/streams/encoding.hpp"
#include "text/strings.hpp"

namespace bigmap {
namespace {

constexpr auto npos = std::string_view::npos;

bool is_padding(char byte, char separator) {
  return byte == ' ' || (byte == '\t' && separator != '\t');
}

std::string_view trim(std::string_view text, char separator) {
  while (!text.empty() && is_padding(text.front(), separator)) text.remove_prefix(1);
  while (!text.empty() && is_padding(text.back(), separator)) text.remove_suffix(1);
  return text;
}

/// Whether a quote that follows `before` starts a field. Elsewhere it is an ordinary character.
bool opens_field(std::string_view before, char separator) {
  if (separator == ' ') return before.empty() || is_padding(before.back(), separator);
  while (!before.empty() && is_padding(before.back(), separator)) before.remove_suffix(1);
  return before.empty() || before.back() == separator;
}

/// Where the quote that closes the one at `open` is.
std::size_t closing_quote(std::string_view text, std::size_t open) {
  std::size_t at = text.find('"', open + 1);
  while (at != npos && at + 1 < text.size() && text[at + 1] == '"') at = text.find('"', at + 2);
  return at;
}

std::size_t plain_fields(std::string_view line, char separator) {
  if (separator != ' ') return std::ranges::count(line, separator) + 1;
  std::size_t count = 0;
  for (std::size_t at = 0; (at = line.find_first_not_of(" \t", at)) != npos; ++count) {
    at = line.find_first_of(" \t", at);
  }
  return count;
}

enum class Quote { opens, is_stray, needs_more };

/// Judges a quote at `open` in the first line of `text` that is not closed in that line. In a
/// comment it is a letter like any other. So it is between spaces or tabs, where programs seldom
/// quote, if the line is as wide as the next.
Quote judge_quote(std::string_view text, std::size_t open, std::size_t close, char separator,
                  bool is_last) {
  constexpr std::size_t near = 4096;
  const std::string_view start = trim(text.substr(0, open + 1), separator);
  if (start.starts_with('#') || start.starts_with('%')) {
    if (start.size() < 2 || !std::isalnum(static_cast<unsigned char>(start[1])))
      return Quote::is_stray;
    // It may be a row whose name is #7.
    if (!is_last && text.size() < open + near + 1) return Quote::needs_more;
    const bool ends_field =
        close < open + near && (close + 1 == text.size() || text[close + 1] == separator ||
                                text[close + 1] == '\n' || text[close + 1] == '\r');
    return ends_field ? Quote::opens : Quote::is_stray;
  }
  if (separator != ' ' && separator != '\t') return Quote::opens;
  const std::size_t end = std::min(text.find_first_of("\n\r", open), text.size());
  const std::size_t next = std::min(text.find_first_not_of("\n\r", end), text.size());
  const std::size_t next_end = std::min(text.find_first_of("\n\r", next), text.size());
  if (next_end == text.size() && !is_last) return Quote::needs_more;
  const bool is_whole_row =
      plain_fields(text.substr(open, end - open), separator) > 1 && close >= next_end &&
      (next == next_end || plain_fields(text.substr(0, end), separator) ==
                               plain_fields(text.substr(next, next_end - next), separator));
  return is_whole_row ? Quote::is_stray : Quote::opens;
}

/// A token is quoted only if it had to be: "new york" and """" are, but "" and "so" are not.
bool is_quoted_token(std::string_view token) {
  return token.size() > 3 && token[0] == '"' && closing_quote(token, 0) == token.size() - 1 &&
         token.find_first_of(" \t\"", 1) < token.size() - 1;
}

}  // namespace

std::string_view Fields::take() {
  if (const std::size_t size = std::exchange(token, npos);
      size != npos && !is_quoted_token(rest.substr(0, size))) {
    const std::string_view field = rest.substr(0, size);
    rest.remove_prefix(size + (size > 0 || separator != ' '));
    return trim(field, separator);
  }
  while (!rest.empty() && is_padding(rest.front(), separator)) rest.remove_prefix(1);
  const std::size_t close = rest.starts_with('"') ? closing_quote(rest, 0) : npos;
  std::size_t end = close == npos ? 0 : close;
  while (end < rest.size() && rest[end] != separator && !(separator == ' ' && rest[end] == '\t')) {
    ++end;
  }
  std::string_view field = trim(rest.substr(0, end), separator);
  more = end < rest.size();
  rest.remove_prefix(end + more);
  if (close == npos || close + 1 != field.size()) return field;

  field = trim(field.substr(1, close - 1), ' ');
  if (field.find('"') == npos) return field;
  const std::size_t first = unquoted.size();
  for (std::size_t at = 0; at < field.size(); at += field[at] == '"' ? 2 : 1) unquoted += field[at];
  return std::string_view(unquoted).substr(first);
}

Records::Records(std::unique_ptr<Stream> stream, char separator)
    : separator(separator), stream_(std::move(stream)) {
  decode_text(*stream_);
}

std::unique_ptr<Stream> Records::release() {
  stream_->skip(std::exchange(next_.offset, 0));
  return std::move(stream_);
}

void Records::resume(std::unique_ptr<Stream> stream, std::uint64_t offset, std::uint64_t line) {
  stream_ = std::move(stream);
  base_ = offset - stream_->position();
  next_ = {0, line};
}

Records::Found Records::find_any(Position& at) {
  for (std::size_t wanted = 1;;) {
    const std::string_view text = stream_->peek(at.offset + wanted).substr(at.offset);
    const bool is_last = text.size() < wanted;
    if (text.empty()) return Found::end;
    line_ = at.line;
    std::uint64_t lines = 1;
    std::size_t end = 0;
    while (end != npos) {
      end += std::strcspn(text.data() + end, "\n\r\"");
      if (end == text.size() || text[end] != '"') break;
      if (has_quotes && opens_field(text.substr(0, end), separator)) {
        const std::size_t close = closing_quote(text, end);
        const std::string_view quoted = text.substr(end, close - end);
        const Quote quote = lines == 1 && (close == npos || quoted.find_first_of("\n\r") != npos)
                                ? judge_quote(text, end, close, separator, is_last)
                                : Quote::opens;
        if (quote != Quote::is_stray) {
          end = quote == Quote::opens ? close : npos;
          if (end == npos) break;
          lines += std::ranges::count(quoted, '\n');
        }
      }
      ++end;
    }
    if (end < text.size() && text[end] == '\0') return Found::zero_byte;
    if (std::min(end, text.size()) > max_line_bytes) return Found::long_line;
    if (end == npos && is_last) return Found::open_quote;
    // The byte after a carriage return must be in view too.
    if (is_last || end < text.size() - 1) {
      text_ = trim(text.substr(0, end), separator);
      is_indented_ = text[0] == ' ';
      at.offset += std::min(text.size(), end + (text.substr(end).starts_with("\r\n") ? 2 : 1));
      at.line += lines;
      return Found::record;
    }
    wanted = text.size() + text.size() / 2 + 1;
  }
}

Records::Found Records::find(Position& at) {
  // MS-DOS ends a file with the byte 0x1a.
  const auto is_blank = [&](char byte) {
    return byte == separator || byte == ' ' || byte == '\t' || byte == '\x1a' ||
           (byte == '"' && separator != no_separator && text_.size() > 2);
  };
  Found found = find_any(at);
  // What is pasted from Markdown comes between lines such as ```csv.
  const auto is_fence = [&] {
    return text_.starts_with("```") && text_.size() <= 7 && text_.find(separator) == npos;
  };
  while (found == Found::record && (std::ranges::all_of(text_, is_blank) || is_fence()))
    found = find_any(at);
  return found;
}

bool Records::advance() {
  stream_->skip(std::exchange(next_.offset, 0));
  const Found found = find(next_);
  if (found == Found::open_quote) {
    refuse("{}: a quote opens and is never closed; close it, or see if the file is truncated",
           place());
  }
  if (found == Found::long_line) {
    refuse("{} is longer than the limit of {}; look for an unclosed quote, or use .npy", place(),
           in_bytes(max_line_bytes));
  }
  if (found == Found::zero_byte) {
    refuse("{} holds a zero byte, so the file is damaged or is not text; save it again as CSV",
           place());
  }
  return found == Found::record;
}

std::size_t Records::token_size() const {
  if (separator == ' ' && text_.find('\t') == npos &&
      static_cast<std::size_t>(std::ranges::count(text_, ' ')) == after_token) {
    return text_.find(' ');
  }
  const std::string_view signs = separator == ' ' ? " \t" : "\t";
  std::string_view token = trim(text_.substr(0, text_.find_last_not_of(signs) + 1), separator);
  for (std::size_t field = 0; field < after_token; ++field) {
    const std::size_t sign = token.find_last_of(signs);
    if (sign == npos) return is_indented_ && field + 1 == after_token ? 0 : npos;
    token = token.substr(0, separator == ' ' ? token.find_last_not_of(signs, sign) + 1 : sign);
  }
  const std::size_t sign = token.find_last_of(signs);
  const std::string_view last_word = token.substr(sign + 1);
  const bool is_value = last_word.find('.') != npos && last_word.size() > 2 &&
                        last_word.find_first_not_of("0123456789.-+e") == npos;
  return sign != npos && (is_value || separator != ' ') ? npos : token.size();
}

Fields Records::cursor() {
  unquoted_.clear();
  unquoted_.reserve(text_.size());  // So that views of it stay valid.
  return {text_, separator, unquoted_, true, after_token > 0 ? token_size() : npos};
}

bool Records::next() {
  if (!advance()) return false;
  fields_.clear();
  for (Fields fields = cursor(); fields.more;) fields_.push_back(fields.take());
  return true;
}

bool Records::is_comment() const {
  const auto starts = [&](std::string_view start) { return text_.starts_with(start); };
  if (starts("!Series_") || starts("!Sample_") || starts("!series_matrix_table_"))
    return true;  // GEO's.
  if (after_token > 0 && (starts("#") || starts("%"))) {
    return token_size() == npos || !std::isdigit(static_cast<unsigned char>(text_.back()));
  }
  return (starts("#") || starts("%")) &&
         std::ranges::none_of(std::array{"#N/A", "#DIV/0!", "#VALUE!", "#NUM!", "#REF!"}, starts);
}

std::string Records::place() const { return fmt::format("{} line {}", stream_->name(), line_); }

Sample Records::sample(std::size_t bytes) {
  constexpr std::size_t handful = 8;
  Sample sample;
  std::size_t plain = 0;
  for (Position at = next_; at.offset < bytes || plain < handful;) {
    const Found found = find(at);
    sample.is_whole = found == Found::end;
    if (found != Found::record) break;
    Line& line = sample.lines.emplace_back(Line{line_, {}, is_comment()});
    for (Fields fields = cursor(); fields.more;) line.fields.emplace_back(fields.take());
    plain += !line.is_comment || at.offset > 16 * bytes;
  }
  return sample;
}

}  // namespace bigmap
