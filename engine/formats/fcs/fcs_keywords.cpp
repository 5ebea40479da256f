#include "formats/fcs/fcs_keywords.hpp"

#include <algorithm>
#include <cctype>
#include <charconv>
#include <cmath>

#include "formats/sources/source.hpp"
#include "formats/streams/encoding.hpp"

namespace bigmap {
namespace {

constexpr std::size_t header_size = 58;

std::optional<std::uint64_t> whole_number(std::string_view text) {
  const auto number = fcs_number(text);
  if (!number || *number < 0 || *number > 0x1p53 || *number != std::floor(*number)) return {};
  return static_cast<std::uint64_t>(*number);
}

/// Takes a value, in which a doubled delimiter stands for one, and the delimiter that ends it.
std::string take_value(std::string_view& text, char delimiter) {
  std::string value;
  while (!text.empty()) {
    const char letter = text[0];
    text.remove_prefix(1);
    if (letter == delimiter) {
      if (!text.starts_with(delimiter)) break;
      text.remove_prefix(1);
    }
    value += letter;
  }
  return value;
}

std::string text_at(const File& file, Extent extent) {
  std::string bytes(std::min<std::uint64_t>(extent.size, 100'000'000), ' ');
  file.read(extent.offset, bytes);
  return bytes;
}

}  // namespace

std::string fcs_parameter(std::size_t column, std::string_view suffix) {
  return fmt::format("$P{}{}", column + 1, suffix);
}

std::string_view without_blanks(std::string_view text) {
  const auto is_blank = [](unsigned char letter) { return letter <= ' '; };
  while (!text.empty() && is_blank(text.front())) text.remove_prefix(1);
  while (!text.empty() && is_blank(text.back())) text.remove_suffix(1);
  return text;
}

std::optional<double> fcs_number(std::string_view text) {
  text = without_blanks(text);
  if (text.starts_with('+')) text.remove_prefix(1);
  double number = 0;
  const auto [end, error] = std::from_chars(text.begin(), text.end(), number);
  if (error != std::errc() || end != text.end() || !std::isfinite(number)) return {};
  return number;
}

FcsKeywords::FcsKeywords(const File& file, std::uint64_t start)
    : name_(file.name()), start_(start), header_(header_size, ' ') {
  if (file.read(start, header_) < header_size || !header_.starts_with("FCS")) {
    refuse("{} is an FCS file that is cut short in its header; copy or export it again", name_);
  }
  const Extent primary = header_segment(10);
  if (primary.size == 0) {
    refuse("{} is an FCS file whose header does not locate its keywords; export it again", name_);
  }
  if (primary.end() > file.size() + 1) {
    refuse("{} is an FCS file that is cut short in its keywords; copy or export it again", name_);
  }
  const std::string first = text_at(file, primary);
  read_pairs(first, first[0]);
  // Some writers count the padding, or the first byte of the events, as part of the segment.
  text_end_ = primary.offset + std::min(first.rfind(first[0]), first.size() - 1);

  const Extent more = segment(whole_number(text("$BEGINSTEXT")), whole_number(text("$ENDSTEXT")));
  lacks_supplement_ = more.end() > file.size() + 1;
  if (more.size == 0 || lacks_supplement_) return;
  // It need not start with the delimiter, and a few writers give it one of its own.
  const std::string second = text_at(file, more);
  const bool has_own = second[0] != '$' && !std::isalnum(static_cast<unsigned char>(second[0])) &&
                       std::ranges::count(second, second[0]) > std::ranges::count(second, first[0]);
  read_pairs(second, has_own && second[0] != ' ' ? second[0] : first[0]);
}

void FcsKeywords::read_pairs(std::string_view text, char delimiter) {
  std::string_view rest = text.substr(text.starts_with(delimiter));
  // The first delimiter ends a keyword, so that the empty values which instruments write, against
  // the standard, are not taken for escapes.
  for (std::size_t end = 0; (end = rest.find(delimiter)) != std::string_view::npos;) {
    std::string key(without_blanks(rest.substr(0, end)));
    std::ranges::transform(key, key.begin(), [](unsigned char c) { return std::toupper(c); });
    rest.remove_prefix(end + 1);
    std::string value = take_value(rest, delimiter);
    std::erase(value, '\0');
    values_.emplace(std::move(key), to_utf8(without_blanks(value)));
  }
}

std::string FcsKeywords::text(std::string_view key) const {
  const auto found = values_.find(key);
  return found == values_.end() ? "" : found->second;
}

char FcsKeywords::initial(std::string_view key) const {
  return static_cast<char>(std::toupper(static_cast<unsigned char>(text(key)[0])));
}

double FcsKeywords::number(std::string_view key) const { return fcs_number(text(key)).value_or(0); }

std::optional<std::uint64_t> FcsKeywords::find_count(std::string_view key) const {
  const std::string value = text(key);
  const auto number = whole_number(value);
  if (!number && !value.empty()) {
    refuse("{}: the FCS keyword {} is \"{:.40}\", which is not a whole number; export it again",
           name_, key, value);
  }
  return number;
}

std::uint64_t FcsKeywords::count(std::string_view key) const {
  const auto number = find_count(key);
  if (!number) refuse("{} lacks the FCS keyword {}; export it again", name_, key);
  return *number;
}

Extent FcsKeywords::segment(std::optional<std::uint64_t> first,
                            std::optional<std::uint64_t> last) const {
  if (!first || !last || *first < header_size || *last < *first) return {};
  return {start_ + *first, *last - *first + 1};
}

Extent FcsKeywords::header_segment(std::size_t at) const {
  return segment(whole_number(header_.substr(at, 8)), whole_number(header_.substr(at + 8, 8)));
}

Extent FcsKeywords::data_by_header() const { return header_segment(26); }

Extent FcsKeywords::data_by_keywords() const {
  return segment(whole_number(text("$BEGINDATA")), whole_number(text("$ENDDATA")));
}

}  // namespace bigmap
