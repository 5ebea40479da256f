// The keywords of an FCS file.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "options/options.hpp"
#include "system/file.hpp"

namespace bigmap {

/// The header and the TEXT segments of one data set in an FCS file.
class FcsKeywords {
 public:
  /// `start` is where the data set's header is. Its offsets count from there.
  FcsKeywords(const File& file, std::uint64_t start);

  /// Such as "3.1".
  std::string version() const { return header_.substr(3, 3); }
  /// Empty if absent. `key` is in upper case.
  std::string text(std::string_view key) const;
  /// The value's first letter in upper case, and the value as a number; 0 if there is none.
  char initial(std::string_view key) const;
  double number(std::string_view key) const;
  /// These refuse a value that is not a whole number; the second also one that is absent.
  std::optional<std::uint64_t> find_count(std::string_view key) const;
  std::uint64_t count(std::string_view key) const;

  /// Where the header, and where the keywords, put the events in the file; empty if they do not.
  Extent data_by_header() const;
  Extent data_by_keywords() const;
  /// Whether the byte at `offset` of the file is part of a keyword or its value.
  bool has_byte(std::uint64_t offset) const { return offset >= start_ && offset < text_end_; }
  /// Whether the file ends before the supplemental TEXT that it promises.
  bool lacks_supplement() const { return lacks_supplement_; }

 private:
  Extent segment(std::optional<std::uint64_t> first, std::optional<std::uint64_t> last) const;
  Extent header_segment(std::size_t at) const;
  void read_pairs(std::string_view text, char delimiter);

  std::string name_;
  std::uint64_t start_;
  std::string header_;
  Dictionary values_;
  std::uint64_t text_end_ = 0;
  bool lacks_supplement_ = false;
};

/// A channel's keyword, such as $P3N for column 2.
std::string fcs_parameter(std::size_t column, std::string_view suffix);
/// The number that `text` holds between any blanks, if it is finite.
std::optional<double> fcs_number(std::string_view text);
std::string_view without_blanks(std::string_view text);

}  // namespace bigmap
