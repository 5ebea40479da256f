// Named arrays, passed between processes in an unnamed file.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "numeric/type.hpp"
#include "system/file.hpp"

namespace bigmap {

/// A named array, as it passes between the master and its workers in an unnamed file.
struct Record {
  std::string name;
  Type type = Type::text;
  std::uint64_t rows = 0;
  std::uint64_t columns = 1;
  std::string bytes;
};

/// The names of the records that carry a host's input, in the order of its calls. Lists of text
/// are packed, with `rows` strings.
namespace given {
constexpr std::string_view rows = "rows";  // A row-major block.
/// A sparse block is three records. The first has its shape, and rows + 1 int64 counted from 0;
/// the indices are int32, in range but in any order and perhaps repeated.
constexpr std::string_view starts = "starts";
constexpr std::string_view indices = "indices";
constexpr std::string_view values = "values";
constexpr std::string_view column_names = "column_names";
constexpr std::string_view ids = "ids";
constexpr std::string_view annotation = "annotations/";  // Then its name; text or float64.
constexpr std::string_view start = "start";              // float64
}  // namespace given

/// Several processes may append to one file if it is open with O_APPEND.
void append_record(const File& file, const Record& record);

/// The record at `offset`, which moves past it; nothing at the end of the file.
std::optional<Record> next_record(const File& file, std::uint64_t& offset);
/// The same without its bytes, which end at the new `offset`.
std::optional<Record> pass_record(const File& file, std::uint64_t& offset);

}  // namespace bigmap
