#include "formats/sources/binary_array.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstring>
#include <limits>
#include <utility>

#include "formats/crew/message.hpp"
#include "formats/sources/array_records.hpp"
#include "formats/sources/column_major.hpp"
#include "formats/sources/divisible.hpp"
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

PieceWork read_array_pieces(std::string_view recipe, const Reading& reading);

/// `whole` is the array with its header.
std::string recipe_of(const StoredBytes& whole, const ArrayLayout& layout) {
  return to_message(FileAddress(*whole.file), whole.extent, layout);
}

class RowMajor : public Divisible {
 public:
  RowMajor(const Head& head, std::unique_ptr<Stream> stream, ArrayLayout layout)
      : stream_(std::move(stream)),
        layout_(std::move(layout)),
        whole_(stream_->rest()),
        start_(stream_->position() + layout_.header_bytes),
        row_bytes_(std::max<std::size_t>(head.columns, 1) * layout_.width) {
    Head::operator=(head);
    stream_->skip(layout_.header_bytes);
    if (whole_) divide(read_array_pieces, recipe_of(whole_, layout_), promised_rows, row_bytes_);
  }

 private:
  void seek(std::uint64_t row) override { stream_->seek(start_ + row * row_bytes_); }

  StoredBytes as_stored(InputPiece rows) const override {
    if (is_text(layout_) || layout_.is_big_endian || layout_.width != size_of(type)) return {};
    return whole_.part(layout_.header_bytes + rows.first * row_bytes_,
                       (rows.last - rows.first) * row_bytes_);
  }

  void read_rows(std::uint64_t first, std::uint64_t most, Block& block) override {
    block.rows = std::min(
        {std::max<std::uint64_t>(block_bytes / row_bytes_, 1), most, promised_rows - first});
    if (!stream_->read(block.rows * row_bytes_, block.values)) refuse_short(*this, promised_rows);
    if (is_text(layout_)) {
      block.annotations[0].text = texts_of(layout_, std::exchange(block.values, {}));
    } else {
      make_native(layout_, block.values);
    }
    // Reading to the end also has gzip's checksum checked.
    if (block.rows == 0 && !stream_->peek(1).empty()) {
      warnings.push_back(fmt::format(
          "{} goes on after the {} rows that its header promises; the rest was not read.", name,
          with_commas(first)));
    }
  }

  std::unique_ptr<Stream> stream_;
  ArrayLayout layout_;
  StoredBytes whole_;
  std::uint64_t start_;
  std::size_t row_bytes_;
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

class ColumnMajor : public Divisible {
 public:
  ColumnMajor(const Head& head, File file, const ArrayLayout& layout)
      : layout_(layout),
        whole_{duplicate(file), {0, file.size()}},
        words_(std::make_shared<Spool>(std::move(file)), layout.shape[0]) {
    Head::operator=(head);
    words_.type = stored_type({.width = layout.width});
    words_.columns = columns;
    words_.offset = layout.header_bytes;
    words_.order = column_major_order(std::span(layout.shape).subspan(1));
    // A piece takes some of every column, which should be worth a call to the system.
    const std::uint64_t row_bytes = columns * layout.width;
    const std::uint64_t piece_rows = std::max(block_bytes / row_bytes, page_size / layout.width);
    divide({read_array_pieces, recipe_of(whole_, layout), promised_rows, piece_rows,
            piece_rows * row_bytes});
  }

 private:
  void read_rows(std::uint64_t first, std::uint64_t most, Block& block) override {
    // With a crew to come, a strip of more than the first block would be read in vain.
    const bool is_brief = crew_ != nullptr && is_divisible && first == 0;
    words_.select(first, is_brief ? block_bytes / (columns * layout_.width) + 1 : most);
    words_.read(block);
    make_native(layout_, block.values);
  }

  ArrayLayout layout_;
  StoredBytes whole_;
  Strips words_;
};

std::unique_ptr<Divisible> open_array(std::unique_ptr<Stream> stream, const ArrayLayout& layout,
                                      const std::string& scratch) {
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
  File file = stream->whole_file(scratch);
  if (file.size() < layout.header_bytes + rows * head.columns * layout.width) {
    refuse_short(head, rows);
  }
  return std::make_unique<ColumnMajor>(head, std::move(file), layout);
}

PieceWork read_array_pieces(std::string_view recipe, const Reading& /*reading*/) {
  FileAddress address;
  Extent extent;
  ArrayLayout layout;
  from_message(recipe, address, extent, layout);
  auto stream = std::make_unique<Stream>("", StoredBytes{address.open(), extent});
  stream->peek(layout.header_bytes);
  return Divisible::work_on(open_array(std::move(stream), layout, ""));
}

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
  return open_array(std::move(stream), layout, scratch);
}

}  // namespace bigmap
