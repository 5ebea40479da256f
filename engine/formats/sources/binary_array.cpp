#include "formats/sources/binary_array.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstring>
#include <limits>
#include <utility>

#include "formats/sources/array_records.hpp"
#include "formats/sources/column_major.hpp"
#include "formats/streams/encoding.hpp"
#include "text/strings.hpp"

namespace bigmap {
namespace {

Type stored_type(const ArrayLayout& layout) {
  if (layout.kind == 'f') return layout.width <= 4 ? Type::f32 : Type::f64;
  return static_cast<Type>(1 + 2 * std::countr_zero(layout.width) + (layout.kind != 'i'));
}

template <class T>
T load(const char* bytes) {
  T value;
  std::memcpy(&value, bytes, sizeof(T));
  return value;
}

double from_half(const char* bytes) {
  const auto bits = load<std::uint16_t>(bytes);
  const int exponent = bits >> 10 & 31;
  const int fraction = bits & 1023;
  double size = std::ldexp(fraction + (exponent > 0 ? 1024 : 0), std::max(exponent, 1) - 25);
  if (exponent == 31) size = fraction == 0 ? std::numeric_limits<double>::infinity() : std::nan("");
  return bits >> 15 ? -size : size;
}

/// Brings values into this machine's byte order, and floats of odd widths to their stored type.
void make_native(const ArrayLayout& layout, std::string& values) {
  if (layout.is_big_endian) swap_bytes(values, layout.width);
  if (layout.kind != 'f' || layout.width == 4 || layout.width == 8) return;
  std::vector<double> doubles(values.size() / layout.width);
  for (std::size_t i = 0; i < doubles.size(); ++i) {
    const char* bytes = values.data() + i * layout.width;
    doubles[i] =
        layout.width == 2 ? from_half(bytes) : static_cast<double>(load<long double>(bytes));
  }
  values.clear();
  append_as(stored_type(layout), doubles, values);
}

[[noreturn]] void refuse_short(const Head& head, std::uint64_t rows) {
  refuse(
      "{} is truncated: its {} header promises {} rows of {} values, and the file holds fewer; "
      "copy or save it again",
      head.name, head.format, with_commas(rows),
      with_commas(std::max<std::size_t>(head.columns, 1)));
}

class RowMajor : public Source {
 public:
  RowMajor(const Head& head, std::unique_ptr<Stream> stream, ArrayLayout layout)
      : stream_(std::move(stream)), layout_(std::move(layout)) {
    Head::operator=(head);
    stream_->skip(layout_.header_bytes);
  }
  double fraction() const override {
    return static_cast<double>(row_) / static_cast<double>(layout_.shape[0]);
  }

 private:
  void fill(Block& block) override {
    const std::size_t row_bytes = std::max<std::size_t>(columns, 1) * layout_.width;
    block.rows =
        std::min(std::max<std::size_t>(block_bytes / row_bytes, 1), layout_.shape[0] - row_);
    if (!stream_->read(block.rows * row_bytes, block.values)) refuse_short(*this, layout_.shape[0]);
    row_ += block.rows;
    if (is_text(layout_)) {
      block.annotations[0].text = texts_of(layout_, std::exchange(block.values, {}));
    } else {
      make_native(layout_, block.values);
    }
    // Reading to the end also has gzip's checksum checked.
    if (block.rows == 0 && !stream_->peek(1).empty()) {
      warnings.push_back(fmt::format(
          "{} goes on after the {} rows that its header promises; the rest was not read.", name,
          with_commas(row_)));
    }
  }

  std::unique_ptr<Stream> stream_;
  ArrayLayout layout_;
  std::uint64_t row_ = 0;
};

/// For each column of the flattened array, its place when the first axis varies fastest.
std::vector<std::size_t> column_major_order(std::span<const std::uint64_t> axes) {
  std::vector<std::size_t> order{0};
  for (const std::uint64_t axis : axes) {
    std::vector<std::size_t> longer;
    for (const std::size_t place : order) {
      for (std::size_t i = 0; i < axis; ++i) longer.push_back(place + i * order.size());
    }
    order = std::move(longer);
  }
  return order;
}

class ColumnMajor : public Source {
 public:
  ColumnMajor(const Head& head, std::shared_ptr<Spool> file, const ArrayLayout& layout)
      : layout_(layout), words_(std::move(file), layout.shape[0]) {
    Head::operator=(head);
    words_.type = stored_type({.width = layout.width});
    words_.columns = columns;
    words_.offset = layout.header_bytes;
    words_.order = column_major_order(std::span(layout.shape).subspan(1));
  }
  double fraction() const override { return words_.fraction(); }

 private:
  void fill(Block& block) override {
    words_.read(block);
    make_native(layout_, block.values);
  }

  ArrayLayout layout_;
  Strips words_;
};

}  // namespace

bool is_text(const ArrayLayout& layout) { return layout.kind == 'S' || layout.kind == 'U'; }

std::vector<double> numbers_of(const ArrayLayout& layout, std::string values) {
  make_native(layout, values);
  return widen(stored_type(layout), values);
}

std::string texts_of(const ArrayLayout& layout, std::string values) {
  if (layout.kind == 'U' && layout.is_big_endian) swap_bytes(values, 4);
  std::string packed;
  for (std::size_t first = 0; first < values.size(); first += layout.width) {
    const std::string_view bytes(values.data() + first, layout.width);
    std::string text(layout.kind == 'S' ? bytes : "");
    for (std::size_t at = 0; layout.kind == 'U' && at < bytes.size(); at += 4) {
      append_code_point(text, load<char32_t>(&bytes[at]));
    }
    append_text(packed, text);
  }
  return packed;
}

std::unique_ptr<Source> read_array(std::unique_ptr<Stream> stream, const ArrayLayout& layout,
                                   const std::string& scratch) {
  if (!layout.fields.empty()) return read_records(std::move(stream), layout);
  Head head{.name = stream->name(), .format = layout.format, .columns = 1};
  if (layout.shape.empty() || std::ranges::count(layout.shape, 0) > 0) {
    refuse("{} holds {}; give an array of rows and columns", head.name,
           layout.shape.empty() ? "a single value" : "an empty array");
  }
  const std::uint64_t rows = layout.shape[0];
  for (const std::uint64_t axis : std::span(layout.shape).subspan(1)) {
    check_shape(head.name, rows, axis);
    check_shape(head.name, rows, head.columns *= axis);
    if (layout.shape.size() > 2)
      head.row_shape += fmt::format("{}{}", head.row_shape.empty() ? "" : "x", axis);
  }
  check_shape(head.name, rows, head.columns);
  head.promised_rows = rows;
  if (is_text(layout)) {
    if (head.columns > 1) refuse("{} holds text, not numbers; save it as CSV", head.name);
    head.columns = 0;
    head.annotations.push_back({"label"});
  } else {
    head.type = stored_type(layout);
  }
  if (!layout.is_column_major || head.columns <= 1) {
    return std::make_unique<RowMajor>(head, std::move(stream), layout);
  }
  if (layout.width > sizeof(double)) {
    refuse("{} holds long doubles in Fortran order; save it as float64", head.name);
  }
  const auto file = std::make_shared<Spool>(stream->whole_file(scratch));
  if (file->size() < layout.header_bytes + rows * head.columns * layout.width) {
    refuse_short(head, rows);
  }
  return std::make_unique<ColumnMajor>(head, file, layout);
}

}  // namespace bigmap
