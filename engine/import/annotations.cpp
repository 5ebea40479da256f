#include "import/annotations.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstring>
#include <numeric>

#include "formats/delimited/notation.hpp"
#include "import/block_edits.hpp"
#include "schema/input_keys.hpp"

namespace bigmap {
namespace {

constexpr std::size_t most_remembered = 1 << 17;

/// Numbers by value, then text with the numbers in it by value: 2, 10, "day 2", "day 10".
void sort_naturally(std::span<std::int32_t> order, std::span<const std::string> levels) {
  std::vector<double> values;
  for (const std::string& level : levels) {
    const double value = parse_number(level).value_or(HUGE_VAL);
    values.push_back(std::isnan(value) ? HUGE_VAL : value);
  }
  std::ranges::stable_sort(order, [&](std::int32_t a, std::int32_t b) {
    if (values[a] != values[b]) return values[a] < values[b];
    return strverscmp(levels[a].c_str(), levels[b].c_str()) < 0;
  });
}

}  // namespace

AnnotationWriter::AnnotationWriter(const AnnotationHead& head, const std::string& scratch)
    : name(head.name),
      is_numeric_(head.is_numeric),
      type_(head.type),
      values_(scratch),
      integers_(scratch),
      levels_(scratch) {
  for (const std::string& level : head.levels) code_of(level);
  given_levels_ = level_count_;
}

std::int32_t AnnotationWriter::code_of(std::string_view text) {
  if (text.empty()) return -1;
  key_ = text;
  if (const auto known = codes_.find(key_); known != codes_.end()) return known->second;
  const auto code = static_cast<std::int32_t>(level_count_++);
  if (codes_.size() < most_remembered) codes_.emplace(key_, code);
  levels_.append({key_.c_str(), key_.size() + 1});
  return code;
}

void AnnotationWriter::add(std::string_view text) {
  const std::int32_t code = code_of(text);
  values_.append_values(std::span(&code, 1));
}

void AnnotationWriter::add_number(std::string_view text) {
  const double number = parse_number(text).value_or(std::nan(""));
  const bool all_were_integers = integers_.size() == values_.size();
  values_.append_values(std::span(&number, 1));
  const auto keep = [&](auto integer) {
    const char* last = text.data() + text.size();
    const auto [end, error] = std::from_chars(text.data(), last, integer);
    if (text.empty() || (end == last && error == std::errc())) {
      integers_.append_values(std::span(&integer, 1));
    }
  };
  if (!all_were_integers) return;
  type_.values == Type::u64 ? keep(std::uint64_t{}) : keep(std::int64_t{});
  is_rounded_ |= std::abs(number) >= 0x1p53;
}

void AnnotationWriter::add(const AnnotationValues& cells) {
  if (is_numeric_ && cells.text.empty() && !type_.is_integer()) {
    return values_.append_values(std::span(cells.numbers));
  }
  const std::string spelled = as_text(cells.numbers);
  for (std::string_view rest = spelled.empty() ? cells.text : spelled; !rest.empty();) {
    is_numeric_ ? add_number(take_text(rest)) : add(take_text(rest));
  }
}

void AnnotationWriter::finish(Store& store, std::size_t index) {
  const section::OfAnnotation keys(index);
  // Joined files may bring categories that have no place in the first one's order.
  if (given_levels_ > 0 && level_count_ > given_levels_) type_.is_ordered = false;
  if (type_.values) store.put_text(keys.type, std::vector{type_.in_words()});
  if (!is_numeric_) return store_levels(store, index);
  store_spool(store, keys.numbers, values_);
  if (is_rounded_ && integers_.size() == values_.size()) {
    store_spool(store, keys.integers, integers_);
  }
}

void AnnotationWriter::store_levels(Store& store, std::size_t index) {
  const section::OfAnnotation keys(index);
  if (level_count_ > codes_.size()) {
    store_spool(store, keys.codes, values_);
    return store_spool(store, keys.levels, levels_);
  }
  std::vector<std::string> levels(level_count_);
  for (const auto& [text, code] : codes_) levels[code] = text;
  std::vector<std::int32_t> order(level_count_);
  std::iota(order.begin(), order.end(), 0);
  sort_naturally(std::span(order).subspan(given_levels_), levels);
  std::vector<std::int32_t> ranks(level_count_);
  std::vector<std::string> sorted;
  for (const std::int32_t code : order) {
    ranks[code] = static_cast<std::int32_t>(sorted.size());
    sorted.push_back(std::move(levels[code]));
  }
  SectionWriter writer(store);
  values_.for_each_piece<std::int32_t>([&](std::span<std::int32_t> codes) {
    for (std::int32_t& code : codes) code = code < 0 ? code : ranks[code];
    writer.append<std::int32_t>(codes);
  });
  writer.finish(keys.codes);
  store.put_text(keys.levels, sorted);
}

}  // namespace bigmap
