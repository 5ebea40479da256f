// What one commit says of a map: its sections, facts and options.
#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "numeric/type.hpp"
#include "options/options.hpp"
#include "schema/progress_keys.hpp"
#include "system/file.hpp"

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

  bool finished() const { return facts.contains(fact::finished.name()); }

  /// Whether the fact is there, or the section is there and whole.
  bool has(const Key& key) const;
  /// Refuses, as bad input, a section that the map does not have whole.
  const Section& section(const SectionKey& key) const;
  /// The entry of a section that is being written.
  Section& entry(const SectionKey& key);

  /// Empty, or 0, if there is no such fact.
  std::string get(const Fact<std::string>& key) const { return text(key); }
  template <Number T>
  T get(const Fact<T>& key) const {
    return static_cast<T>(number(key));
  }
  void set(const Fact<std::string>& key, std::string_view value) { set_text(key, value); }
  template <Number T>
  void set(const Fact<T>& key, std::type_identity_t<T> value) {
    set_number(key, static_cast<double>(value));
  }

  void drop(const Key& key);
  void drop_partial();

  std::string to_json() const;
  static Catalogue from_json(std::string_view json);

 private:
  std::string text(const Key& key) const;
  double number(const Key& key) const;
  void set_text(const Key& key, std::string_view value);
  void set_number(const Key& key, double value);
  /// These tell the options' watcher, if there is one.
  std::string_view to_read(const Key& key) const;
  std::string to_write(const Key& key) const;
};

}  // namespace bigmap
