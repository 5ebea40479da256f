#include "formats/sources/source.hpp"

#include <algorithm>
#include <cstring>
#include <limits>
#include <utility>

#include "text/strings.hpp"

namespace bigmap {

void Block::fetch() {
  if (parked) std::exchange(parked, {}).append_to(values);
}

bool Source::read(Block& block, Crew* crew) {
  crew_ = crew;
  block.parked = {};
  block.rows = 0;
  block.values.clear();
  block.starts.assign(is_sparse ? 1 : 0, 0);
  block.indices.clear();
  block.ids.clear();
  block.annotations.assign(annotations.size(), {});
  block.lines.clear();
  block.first_row = rows_read_;
  fill(block);
  rows_read_ += block.rows;
  return block.rows > 0;
}

void check_shape(std::string_view name, std::uint64_t rows, std::uint64_t columns) {
  if (rows > max_rows) {
    refuse("{} has {} rows, and the limit is {}; map a sample of them", name, with_commas(rows),
           with_commas(max_rows));
  }
  if (columns > max_columns) {
    refuse("{} has {} columns, and the limit is {}; save fewer of them", name, with_commas(columns),
           with_commas(max_columns));
  }
}

std::string numbered_name(std::size_t column) { return fmt::format("V{}", column + 1); }

bool are_real_names(std::span<const std::string> names) {
  return std::ranges::any_of(names, [](const std::string& name) {
    return !name.starts_with('V') || name.find_first_not_of("0123456789", 1) != name.npos;
  });
}

std::vector<double> widen(Type type, std::string_view values) {
  std::vector<double> doubles(values.size() / size_of(type));
  to_doubles(type, values.data(), doubles.size(), doubles.data());
  return doubles;
}

void append_as(Type type, std::span<const double> doubles, std::string& values) {
  std::size_t at = values.size();
  values.resize(at + doubles.size() * size_of(type));
  with_type(type, [&]<class T>(T) {
    // The largest 64-bit integers round up, as doubles, to one that does not fit.
    constexpr T most = std::numeric_limits<T>::max();
    for (const double value : doubles) {
      const bool is_over = std::is_integral_v<T> && value >= static_cast<double>(most);
      const T narrow = is_over ? most : static_cast<T>(value);
      std::memcpy(values.data() + at, &narrow, sizeof(T));
      at += sizeof(T);
    }
  });
}

bool all_finite(Type type, std::string_view values) {
  // Adding one to an exponent carries into the sign only if all its bits are set.
  const auto none_full = [&]<class Word>(Word exponent, Word lowest) {
    Word carries = 0;
    for (std::size_t at = 0; at + sizeof(Word) <= values.size(); at += sizeof(Word)) {
      Word word = 0;
      std::memcpy(&word, values.data() + at, sizeof word);
      carries |= (word & exponent) + lowest;
    }
    return carries >> (8 * sizeof(Word) - 1) == 0;
  };
  if (type == Type::f32) return none_full(std::uint32_t{0xff} << 23, std::uint32_t{1} << 23);
  return type != Type::f64 || none_full(std::uint64_t{0x7ff} << 52, std::uint64_t{1} << 52);
}

void check_indices(const Head& head, const Block& block) {
  for (const std::int32_t index : block.indices) {
    if (index < 0 || static_cast<std::size_t>(index) >= head.columns) {
      refuse("{} is damaged: it has an entry at index {} of only {}; save it again", head.name,
             index, head.columns);
    }
  }
}

void swap_bytes(std::string& values, std::size_t width) {
  if (width == 1) return;
  for (std::size_t at = 0; at + width <= values.size(); at += width) {
    std::reverse(values.data() + at, values.data() + at + width);
  }
}

}  // namespace bigmap
