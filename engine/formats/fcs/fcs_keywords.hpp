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
  /// These refuse a value that is not a whole number; the second also one that is absent.
  std::optional<std::uint64_t> find_count(std::string_view key) const;
  std::uint64_t count(std::string_view key) const;

  /// Where the header, and where the keywords, put the events in the file; empty if they do not.
  Extent data_by_header() const;
  Extent data_by_keywords() const;

 private:
  Extent segment(std::optional<std::uint64_t> first, std::optional<std::uint64_t> last) const;
  Extent header_segment(std::size_t at) const;
  void read_pairs(const File& file, Extent extent);

  std::string name_;
  std::uint64_t start_;
  std::string header_;
  Dictionary values_;
};

/// The number that `text` holds between any blanks, if it is finite.
std::optional<double> fcs_number(std::string_view text);
std::string_view without_blanks(std::string_view text);

}  // namespace bigmap
