#include "import/annotations.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <numeric>

#include "formats/numbers.hpp"
#include "import/blocks.hpp"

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

void store_spool(Store& store, const std::string& name, Type type, const Spool& spool) {
  SectionWriter writer(store);
  spool.for_each_piece<char>([&](std::span<const char> piece) { writer.append(piece); });
  writer.finish(name, type, 1);
}

AnnotationWriter::AnnotationWriter(const AnnotationHead& head, const std::string& scratch)
    : name(head.name), is_numeric_(head.is_numeric), values_(scratch), levels_(scratch) {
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

void AnnotationWriter::add(const AnnotationValues& cells) {
  if (is_numeric_) return values_.append_values(std::span(cells.numbers));
  const std::string spelled = as_text(cells.numbers);
  for (std::string_view rest = spelled.empty() ? cells.text : spelled; !rest.empty();) {
    add(take_text(rest));
  }
}

void AnnotationWriter::finish(Store& store, std::size_t index) {
  const std::string section = fmt::format("annotations/{}", index);
  if (is_numeric_) return store_spool(store, section, Type::f64, values_);
  if (level_count_ > codes_.size()) {
    store_spool(store, section, Type::i32, values_);
    return store_spool(store, section + "/levels", Type::text, levels_);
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
  writer.finish(section, Type::i32, 1);
  store.put_text(section + "/levels", sorted);
}

}  // namespace bigmap
