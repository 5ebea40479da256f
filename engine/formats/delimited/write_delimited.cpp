#include <array>
#include <charconv>
#include <cmath>
#include <cstring>

#include "formats/streams/sink.hpp"
#include "table/sheet.hpp"

namespace bigmap {
namespace {

bool is_signed_number(std::string_view text) {
  text.remove_prefix(1);
  if (text.find_first_of("0123456789.") != 0) return false;
  double value = 0;
  return std::from_chars(text.begin(), text.end(), value).ptr == text.end();
}

bool could_be_formula(std::string_view text) {
  const std::size_t first = text.find_first_not_of(" \t\r\n");
  if (first == std::string_view::npos) return false;
  text.remove_prefix(first);
  if (text[0] == '+' || text[0] == '-') return !is_signed_number(text);
  return text[0] == '=' || text[0] == '@';
}

void append_text(std::string_view text, std::string& line) {
  // Any usual separator is quoted, since a spreadsheet may split at another than ours.
  const bool quoted = text.find_first_of(",;\t\"\r\n") != std::string_view::npos;
  if (quoted) line += '"';
  if (could_be_formula(text)) line += '\'';
  for (const char letter : text) line.append(letter == '"' ? 2 : 1, letter);
  if (quoted) line += '"';
}

/// The shortest text that reads back as `value`, but 100000 for 1e+05, and nothing for NaN.
template <class T>
void append_number(T value, std::string& line) {
  if constexpr (std::is_floating_point_v<T>) {
    if (std::isnan(value)) return;
    if (std::abs(value) < 1e15 && value == static_cast<T>(static_cast<std::int64_t>(value))) {
      return append_number(static_cast<std::int64_t>(value), line);
    }
  }
  std::array<char, 32> digits;
  const char* end = std::to_chars(digits.begin(), digits.end(), value).ptr;
  line.append(digits.data(), end - digits.data());
}

void append_numbers(Type type, std::string_view packed, char separator, std::string& line) {
  with_type(type, [&](auto value) {
    for (std::size_t at = 0; at < packed.size(); at += sizeof value) {
      std::memcpy(&value, packed.data() + at, sizeof value);
      append_number(value, line);
      line += separator;
    }
  });
}

/// `line` has a separator after each cell.
void end_line(std::string& line, Sink& sink) {
  if (line.size() == 1) line.insert(0, "\"\"");  // Readers would skip a blank line.
  line.back() = '\n';
  sink.write(line);
  line.clear();
}

/// A line of names, then a line a row. No cell is one that a spreadsheet would run as a formula.
void write_delimited(const Sheet& sheet, char separator, Sink& sink) {
  std::string line;
  for (const std::string& name : sheet.names()) {
    append_text(name, line);
    line += separator;
  }
  end_line(line, sink);
  for (std::size_t row = 0; row < sheet.rows; ++row) {
    for (const Columns& part : sheet.parts) {
      if (part.type == Type::text) {
        append_text(part.read(row), line);
        line += separator;
      } else {
        append_numbers(part.type, part.read(row), separator, line);
      }
    }
    end_line(line, sink);
  }
}

}  // namespace

void write_csv(const Sheet& sheet, Sink& sink) { write_delimited(sheet, ',', sink); }
void write_tsv(const Sheet& sheet, Sink& sink) { write_delimited(sheet, '\t', sink); }

}  // namespace bigmap
