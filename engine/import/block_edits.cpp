#include "import/block_edits.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <limits>
#include <numeric>

#include "formats/streams/encoding.hpp"

namespace bigmap {
namespace {

void keep_text(const std::vector<bool>& kept, std::string& packed) {
  std::string result;
  std::string_view rest = packed;
  for (std::size_t r = 0; !rest.empty(); ++r) {
    const std::string_view text = take_text(rest);
    if (kept[r]) result.append(text).push_back('\0');
  }
  packed = std::move(result);
}

template <class T>
void keep_items(const std::vector<bool>& kept, std::vector<T>& items) {
  std::size_t count = 0;
  for (std::size_t r = 0; r < items.size(); ++r) {
    if (kept[r]) items[count++] = items[r];
  }
  items.resize(count);
}

bool holds(Type type, double value) {
  return with_type(type, [&]<class T>(T) {
    return std::is_floating_point_v<T> ||
           (value >= static_cast<double>(std::numeric_limits<T>::lowest()) &&
            value <= static_cast<double>(std::numeric_limits<T>::max()));
  });
}

}  // namespace

std::string_view take_text(std::string_view& packed) {
  const std::string_view text = packed.substr(0, packed.find('\0'));
  packed.remove_prefix(std::min(text.size() + 1, packed.size()));
  return text;
}

std::string as_text(std::span<const double> numbers) {
  std::string packed;
  for (const double number : numbers) {
    append_text(packed, std::isnan(number) ? "" : fmt::format("{}", number + 0.0));
  }
  return packed;
}

Type common_type(Type one, Type other) {
  if (one == other) return one;
  const auto fits_float = [](Type type) { return type == Type::f32 || size_of(type) <= 2; };
  return fits_float(one) && fits_float(other) ? Type::f32 : Type::f64;
}

void convert(Type from, Type to, Block& block) {
  if (from == to) return;
  const std::vector<double> values = widen(from, block.values);
  block.values.clear();
  append_as(to, values, block.values);
}

void densify(const Head& head, Block& block) {
  if (!head.is_sparse) return;
  const std::size_t width = size_of(head.type);
  std::string dense(block.rows * head.columns * width, '\0');
  for_each_value(head, block, [&](std::size_t r, std::size_t c, std::size_t k) {
    std::memcpy(&dense[(r * head.columns + c) * width], &block.values[k * width], width);
  });
  block.values = std::move(dense);
  block.starts.clear();
  block.indices.clear();
}

void sort_entries(const Head& head, Block& block) {
  if (!head.is_sparse) return;
  check_indices(head, block);
  bool rises = true;
  for (std::size_t r = 0; r < block.rows && rises; ++r) {
    const auto last = block.indices.begin() + block.starts[r + 1];
    rises = std::adjacent_find(block.indices.begin() + block.starts[r], last,
                               std::greater_equal()) == last;
  }
  if (rises) return;

  const std::vector<double> values = widen(head.type, block.values);
  std::vector<std::size_t> order(values.size());
  std::iota(order.begin(), order.end(), 0);
  std::vector<std::int32_t> indices;
  std::vector<double> sums;
  auto first = order.begin();
  for (std::size_t r = 0; r < block.rows; ++r) {
    const auto last = order.begin() + block.starts[r + 1];
    std::ranges::sort(first, last, {},
                      [&](std::size_t k) { return std::pair(block.indices[k], k); });
    for (const auto start = first; first != last; ++first) {
      if (first == start || block.indices[*first] != indices.back()) {
        indices.push_back(block.indices[*first]);
        sums.push_back(values[*first]);
      } else if (!holds(head.type, sums.back() += values[*first])) {
        refuse("{} repeats an entry, and the sum is too large for {}; save it in a wider type",
               head.name, name_of(head.type));
      }
    }
    block.starts[r + 1] = std::ssize(indices);
  }
  block.indices = std::move(indices);
  block.values.clear();
  append_as(head.type, sums, block.values);
}

void move_columns(const Head& head, std::span<const std::int32_t> places, Block& block) {
  const std::size_t width = size_of(head.type);
  const std::size_t columns = std::ranges::count_if(places, [](auto place) { return place >= 0; });
  Block moved;
  moved.values.resize(head.is_sparse ? 0 : block.rows * columns * width);
  moved.starts.resize(block.starts.size());
  for_each_value(head, block, [&](std::size_t r, std::size_t c, std::size_t k) {
    if (places[c] < 0) return;
    if (head.is_sparse) {
      moved.values.append(block.values, k * width, width);
      moved.indices.push_back(places[c]);
      ++moved.starts[r + 1];
    } else {
      std::memcpy(&moved.values[(r * columns + places[c]) * width], &block.values[k * width],
                  width);
    }
  });
  std::partial_sum(moved.starts.begin(), moved.starts.end(), block.starts.begin());
  block.values = std::move(moved.values);
  block.indices = std::move(moved.indices);
}

std::vector<double> column_of(const Head& head, const Block& block, std::size_t column) {
  std::vector<double> values(block.rows);
  for_each_value(head, block, [&](std::size_t r, std::size_t c, std::size_t k) {
    if (c == column) to_doubles(head.type, &block.values[k * size_of(head.type)], 1, &values[r]);
  });
  return values;
}

void keep_rows(const Head& head, const std::vector<bool>& kept, Block& block) {
  const std::size_t width = size_of(head.type);
  Block rest;
  rest.starts.assign(head.is_sparse, 0);
  for (std::size_t r = 0; r < block.rows; ++r) {
    if (!kept[r]) continue;
    const std::size_t first = head.is_sparse ? block.starts[r] : r * head.columns;
    const std::size_t count = head.is_sparse ? block.starts[r + 1] - first : head.columns;
    rest.values.append(block.values, first * width, count * width);
    ++rest.rows;
    if (!head.is_sparse) continue;
    std::copy_n(block.indices.data() + first, count, std::back_inserter(rest.indices));
    rest.starts.push_back(std::ssize(rest.indices));
  }
  block.rows = rest.rows;
  block.values = std::move(rest.values);
  block.starts = std::move(rest.starts);
  block.indices = std::move(rest.indices);
  keep_text(kept, block.ids);
  keep_items(kept, block.lines);
  for (AnnotationValues& cells : block.annotations) {
    keep_text(kept, cells.text);
    keep_items(kept, cells.numbers);
  }
}

}  // namespace bigmap
