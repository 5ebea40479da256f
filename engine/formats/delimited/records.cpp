#include "formats/delimited/records.hpp"

#include <algorithm>
#include <array>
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

}  // namespace

std::string_view Fields::take() {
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
      if (opens_field(text.substr(0, end), separator)) {
        const std::size_t open = std::exchange(end, closing_quote(text, end));
        if (end == npos) break;
        lines += std::ranges::count(text.substr(open, end - open), '\n');
      }
      ++end;
    }
    if (end < text.size() && text[end] == '\0') return Found::zero_byte;
    if (std::min(end, text.size()) > max_line_bytes) return Found::long_line;
    if (end == npos && is_last) return Found::open_quote;
    // The byte after a carriage return must be in view too.
    if (is_last || end < text.size() - 1) {
      text_ = trim(text.substr(0, end), separator);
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
  while (found == Found::record && std::ranges::all_of(text_, is_blank)) found = find_any(at);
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

Fields Records::cursor() {
  unquoted_.clear();
  unquoted_.reserve(text_.size());  // So that views of it stay valid.
  return {text_, separator, unquoted_};
}

bool Records::next() {
  if (!advance()) return false;
  fields_.clear();
  for (Fields fields = cursor(); fields.more;) fields_.push_back(fields.take());
  return true;
}

bool Records::is_comment() const {
  const auto starts = [&](std::string_view start) { return text_.starts_with(start); };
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
