// How text spells numbers and missing values.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <tuple>
#include <vector>

#include "formats/delimited/records.hpp"
#include "options/option_table.hpp"

namespace bigmap {

/// What a field looks like.
enum class Look {
  empty,
  missing,    // NA and its kin.
  number,     // With either decimal mark.
  decorated,  // A number with signs round it, such as $12 or (3.5).
  word
};
Look look_of(std::string_view field);

/// Whether text stands for no value even in a column of words.
bool is_missing_text(std::string_view field);

/// The number that `field` spells with the decimal `mark`, its digits grouped or not.
std::optional<double> parse_number(std::string_view field, char mark = '.');

/// Takes fields for as long as they are bare numbers, and says how many. This is the fast path.
std::size_t take_numbers(Fields& fields, char mark, std::span<double> numbers);

/// How one file spells its numbers.
class Notation {
 public:
  Notation() = default;
  explicit Notation(std::span<const Line> lines, DecimalMark given = DecimalMark::count);

  char mark() const { return mark_; }
  /// NaN for a missing value; nothing for a word, or for a number that could be read in two ways.
  std::optional<double> read(std::string_view field);
  /// Why `read` gave nothing, and the way out if the field is a number of some kind.
  std::string objection(std::string_view field) const;
  /// Warns of a number such as 1.234, if the lines suggest that its point groups thousands.
  void add_doubts(const std::string& file, std::vector<std::string>& warnings) const;

  friend auto parts(Notation& notation) {
    return std::tie(notation.mark_, notation.is_settled_, notation.groups_);
  }

 private:
  char mark_ = '.';
  bool is_settled_ = false;  // Some number has shown the mark.
  bool groups_ = false;      // Some number has shown that the other sign groups thousands.
  std::string suspect_;
};

}  // namespace bigmap
