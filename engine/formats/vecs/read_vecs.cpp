// The vector files of nearest-neighbour benchmarks, which have no mark but their extensions.

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "formats/crew/message.hpp"
#include "formats/formats.hpp"
#include "formats/sources/binary_array.hpp"
#include "formats/sources/divisible.hpp"
#include "formats/streams/file_part.hpp"
#include "text/strings.hpp"

namespace bigmap {
namespace {

struct VectorFormat {
  std::string_view extension;
  char kind;
  std::size_t width;
  /// Each vector follows its length. Otherwise the file starts with their count and length.
  bool repeats_length() const { return extension.ends_with("vecs"); }
};

// clang-format off
constexpr std::array vector_formats = std::to_array<VectorFormat>({
    {"fvecs", 'f', 4}, {"ivecs", 'i', 4}, {"bvecs", 'u', 1}, {"dvecs", 'f', 8},
    {"fbin", 'f', 4}, {"f16bin", 'f', 2}, {"ibin", 'i', 4}, {"u8bin", 'u', 1}, {"i8bin", 'i', 1},
});
// clang-format on

const VectorFormat* vector_format(std::string_view extension) {
  const auto* found = std::ranges::find(vector_formats, extension, &VectorFormat::extension);
  return found == vector_formats.end() ? nullptr : found;
}

std::string extension_of(const std::string& path) {
  std::string name = lowered(path);
  if (name.ends_with(".gz")) name.resize(name.size() - 3);
  return name.substr(name.rfind('.') + 1);
}

/// The format of a stream in which one length recurs at even steps, as in a pipe.
const VectorFormat* likeliest_format(Stream& stream) {
  const std::size_t length = number_at<std::uint32_t>(stream.peek(4), 0);
  if (length < 2 || length > 1 << 14) return nullptr;
  const std::string_view start = stream.peek(block_bytes);
  for (const char* extension : {"bvecs", "fvecs", "dvecs"}) {
    const VectorFormat* format = vector_format(extension);
    const std::size_t step = 4 + length * format->width;
    std::size_t at = 0;
    while (number_at<std::uint32_t>(start, at) == length) at += step;
    if (at < 4 * step || at + 4 <= start.size()) continue;
    // Integers of usual sizes, read as floats, are subnormal or NaN.
    bool are_floats = true;
    for (at = 4; format->width == 4 && at < step; at += 4) {
      const auto bits = number_at<std::uint32_t>(start, at);
      are_floats &= bits << 1 == 0 || std::isnormal(number_at<float>(start, at));
    }
    return are_floats ? format : vector_format("ivecs");
  }
  return nullptr;
}

class LengthsAndVectors : public Divisible {
 public:
  LengthsAndVectors(std::unique_ptr<Stream> stream, const VectorFormat& layout)
      : stream_(std::move(stream)), whole_(stream_->rest()) {
    name = stream_->name();
    format = fmt::format(".{}", layout.extension);
    type = layout.kind == 'u'   ? Type::u8
           : layout.kind == 'i' ? Type::i32
           : layout.width == 4  ? Type::f32
                                : Type::f64;
    columns = number_at<std::uint32_t>(stream_->peek(4), 0);
    if (columns == 0 || columns > max_columns) {
      refuse(
          "{} does not start with a vector's length, as a {} file does; rename it or save it again",
          name, format);
    }
    if (!whole_) return;
    divide(read_pieces,
           to_message(FileAddress(*whole_.file), whole_.extent, layout.kind, layout.width),
           whole_.extent.size / stride(), stride());
  }
  double fraction() const override {
    return whole_ ? 1.0 * rows_passed() * stride() / whole_.extent.size : stream_->fraction();
  }

 private:
  static PieceWork read_pieces(std::string_view recipe, const Reading& /*reading*/) {
    FileAddress address;
    Extent extent;
    VectorFormat layout{};
    from_message(recipe, address, extent, layout.kind, layout.width);
    return work_on(std::make_shared<LengthsAndVectors>(
        std::make_unique<Stream>("", StoredBytes{address.open(), extent}), layout));
  }

  std::uint64_t stride() const { return 4 + columns * size_of(type); }
  void seek(std::uint64_t row) override { stream_->seek(row * stride()); }

  void read_rows(std::uint64_t first, std::uint64_t most, Block& block) override {
    for (; block.values.size() < block_bytes && block.rows < most && !stream_->peek(1).empty();
         ++block.rows) {
      const std::uint64_t row = first + block.rows + 1;
      std::string length;
      if (stream_->read(4, length) && number_at<std::uint32_t>(length, 0) != columns) {
        refuse(
            "{} is not a whole {} file: vector {} has the length {} and the first has {}; check "
            "the extension, or save it again",
            name, format, with_commas(row), number_at<std::uint32_t>(length, 0), columns);
      }
      if (!stream_->read(columns * size_of(type), block.values)) {
        refuse("{} is truncated: it ends within vector {}; copy or save it again", name,
               with_commas(row));
      }
    }
  }

  std::unique_ptr<Stream> stream_;
  StoredBytes whole_;
};

}  // namespace

std::unique_ptr<Source> open_vecs(Input& input) {
  if (!input.stream || input.stream->peek(1).empty()) return nullptr;
  const VectorFormat* format = vector_format(input.selector);
  if (format != nullptr) input.selector.clear();
  if (format == nullptr) format = vector_format(extension_of(input.path));
  if (format == nullptr) {
    format = likeliest_format(*input.stream);
    if (format == nullptr) return nullptr;
    auto source = std::make_unique<LengthsAndVectors>(std::move(input.stream), *format);
    if (format->width != 4) return source;
    source->warnings.push_back(
        fmt::format("{} was taken for {} by its values; to say otherwise, give a file as FILE:{}.",
                    input.name, source->format, format->kind == 'f' ? "ivecs" : "fvecs"));
    return source;
  }
  if (format->repeats_length()) {
    return std::make_unique<LengthsAndVectors>(std::move(input.stream), *format);
  }
  const std::string_view header = input.stream->peek(8);
  if (header.size() < 8) refuse("{} is truncated; copy or save it again", input.name);
  const ArrayLayout layout{
      .format = fmt::format(".{}", format->extension),
      .shape = {number_at<std::uint32_t>(header, 0), number_at<std::uint32_t>(header, 4)},
      .kind = format->kind,
      .width = format->width,
      .header_bytes = 8};
  return read_array(std::move(input.stream), layout, input.reading.scratch);
}

}  // namespace bigmap
