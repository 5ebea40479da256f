#include <algorithm>
#include <bit>

#include "formats/streams/sink.hpp"
#include "numeric/matrix.hpp"
#include "table/sheet.hpp"

namespace bigmap {
namespace {

std::u32string code_points(std::string_view utf8) {
  std::u32string points;
  for (const unsigned char byte : utf8) {
    const int leading_ones = std::countl_one(byte);
    if (leading_ones == 1 && !points.empty()) {
      points.back() = points.back() << 6 | (byte & 0x3f);
    } else {
      points += static_cast<char32_t>(byte & (0x7f >> leading_ones));
    }
  }
  return points;
}

/// A Python literal in ASCII, as the header must be.
std::string literal(std::string_view text) {
  std::string quoted = "'";
  for (const std::uint32_t point : code_points(text)) {
    const bool plain = point >= ' ' && point <= '~' && point != '\'' && point != '\\';
    quoted += plain ? std::string(1, static_cast<char>(point)) : fmt::format("\\U{:08x}", point);
  }
  return quoted + "'";
}

std::string descriptor(Type type, std::size_t letters) {
  if (type == Type::text) return fmt::format("'<U{}'", letters);
  return fmt::format("'{}{}{}'", size_of(type) == 1 ? '|' : '<', name_of(type)[0], size_of(type));
}

std::size_t longest_text(const Columns& part, std::size_t rows) {
  std::size_t letters = 1;
  for (std::size_t row = 0; row < rows; ++row) {
    letters = std::max(letters, code_points(part.read(row)).size());
  }
  return letters;
}

std::string describe(const Sheet& sheet, const std::vector<std::size_t>& letters) {
  const Type type = sheet.parts[0].type;
  const auto is_alike = [&](const Columns& part) { return part.type == type; };
  std::string types;
  std::string shape = fmt::format("{},", sheet.rows);
  if (type != Type::text && std::ranges::all_of(sheet.parts, is_alike)) {
    types = descriptor(type, 0);
    for (const std::size_t size : sheet.row_shape.value_or(std::vector{sheet.names().size()})) {
      shape += fmt::format(" {},", size);
    }
  } else {
    std::set<std::string> taken;
    for (std::size_t i = 0; i < sheet.parts.size(); ++i) {
      for (const std::string& name : sheet.parts[i].names) {
        types += fmt::format("({}, {}), ", literal(claim_name(name, taken)),
                             descriptor(sheet.parts[i].type, letters[i]));
      }
    }
    types = "[" + types + "]";
  }
  return fmt::format("{{'descr': {}, 'fortran_order': False, 'shape': ({}), }}", types, shape);
}

void write_header(std::string description, Sink& sink) {
  // Version 2 differs only in giving the header's length four bytes rather than two.
  const char version = description.size() < 65000 ? 1 : 2;
  const std::string magic = std::string("\x93NUMPY") + version + '\0';
  const std::size_t before = magic.size() + 2 * version;
  const std::uint32_t length = round_up(before + description.size() + 1, 64) - before;
  description.resize(length - 1, ' ');
  sink.write(magic);
  sink.write({reinterpret_cast<const char*>(&length), before - magic.size()});
  sink.write(description + '\n');
}

}  // namespace

/// A plain array if the columns are numbers of one type, else a record a row.
void write_npy(const Sheet& sheet, Sink& sink) {
  std::vector<std::size_t> letters;
  for (const Columns& part : sheet.parts) {
    letters.push_back(part.type == Type::text ? longest_text(part, sheet.rows) : 0);
  }
  write_header(describe(sheet, letters), sink);
  for (std::size_t row = 0; row < sheet.rows; ++row) {
    for (std::size_t i = 0; i < sheet.parts.size(); ++i) {
      const std::string_view cells = sheet.parts[i].read(row);
      if (sheet.parts[i].type == Type::text) {
        std::u32string points = code_points(cells);
        points.resize(letters[i]);
        sink.write({reinterpret_cast<const char*>(points.data()), sizeof(char32_t) * letters[i]});
      } else {
        sink.write(cells);
      }
    }
  }
}

}  // namespace bigmap
