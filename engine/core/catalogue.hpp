#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "core/file.hpp"
#include "core/options.hpp"
#include "core/type.hpp"

namespace bigmap {

/// Each block of a section has a checksum.
constexpr std::uint64_t block_size = 1 << 20;

/// A named row-major array in the map file.
struct Section {
  Type type = Type::u8;
  std::uint64_t rows = 0;
  std::uint64_t columns = 1;
  std::uint64_t offset = 0;
  std::uint64_t filled = 0;         // Leading rows that hold values; only they are checksummed.
  std::vector<std::string> header;  // Column names, for a table.
  std::vector<std::uint64_t> checksums;
  std::uint64_t sealed = 0;  // Bytes that the checksums cover so far.

  std::uint64_t row_bytes() const { return columns * size_of(type); }
  Extent extent() const { return {offset, rows * row_bytes()}; }
  bool whole() const { return filled == rows; }
};

/// All that one commit says of a map.
struct Catalogue {
  std::map<std::string, Section, std::less<>> sections;
  Dictionary facts;
  Options options;

  bool finished() const { return facts.contains("finished"); }

  /// Whether the section is there and whole.
  bool has(std::string_view name) const;
  /// Refuses, as bad input, a section that the map does not have whole.
  const Section& section(std::string_view name) const;

  /// Empty, or 0, if there is no such fact.
  std::string fact(std::string_view name) const;
  std::size_t count(std::string_view name) const;
  double real(std::string_view name) const;
  void set(std::string_view name, std::string_view value);
  void set(std::string_view name, double value);

  /// Drops the section and the fact called `name`; a final '*' matches any ending.
  void drop(std::string_view name);

  std::string to_json() const;
  static Catalogue from_json(std::string_view json);
};

}  // namespace bigmap
