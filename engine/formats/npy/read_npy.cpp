#include <bit>
#include <charconv>

#include "formats/formats.hpp"
#include "formats/npy/npy_header.hpp"
#include "formats/streams/encoding.hpp"

namespace bigmap {
namespace {

[[noreturn]] void refuse_header(const Input& input) {
  refuse("{} is a .npy file whose header is truncated or damaged; copy or save it again",
         input.name);
}

/// The text of a Python dictionary from the value of `key` on.
std::string_view value_of(const Input& input, std::string_view header, std::string_view key) {
  const std::size_t colon = header.find(':', header.find(key));
  const std::size_t value = colon == header.npos ? colon : header.find_first_not_of(' ', colon + 1);
  if (value == header.npos) refuse_header(input);
  return header.substr(value);
}

/// Takes the whole number at the front of `text`, if there is one.
bool take_count(std::string_view& text, std::uint64_t& count) {
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), count);
  text.remove_prefix(end - text.data());
  return error == std::errc();
}

std::vector<std::uint64_t> parse_shape(const Input& input, std::string_view text) {
  if (!text.starts_with('(')) refuse_header(input);
  std::vector<std::uint64_t> shape;
  for (text.remove_prefix(1); !text.starts_with(')');) {
    if (!take_count(text, shape.emplace_back()) || shape.size() > 64) refuse_header(input);
    text.remove_prefix(std::min(text.find_first_not_of("L, "), text.size()));
  }
  return shape;
}

/// Reads a type such as '<f8'.
void parse_type(const Input& input, std::string_view text, ArrayLayout& layout) {
  if (text.starts_with('[')) {
    refuse("{} holds a structured array; save its numeric fields as a plain one", input.name);
  }
  if (text.size() < 4) refuse_header(input);
  const std::string_view spelling = text.substr(1, text.find(text[0], 1) - 1);
  layout.is_big_endian = text[1] == '>';
  layout.kind = text[2];
  text.remove_prefix(3);
  std::uint64_t width = 0;
  take_count(text, width);
  layout.width = layout.kind == 'U' ? 4 * width : width;

  const auto kind_in = [&](std::string_view kinds) {
    return kinds.find(layout.kind) != kinds.npos;
  };
  const bool is_whole = kind_in("iub") && std::has_single_bit(width) && width <= 8;
  const bool is_real =
      kind_in("f") && (width == 2 || width == 4 || width == 8 || width == sizeof(long double));
  if (!is_whole && !is_real && !(kind_in("SU") && width > 0 && width <= block_bytes)) {
    const char* what = kind_in("O")   ? "Python objects"
                       : kind_in("c") ? "complex numbers"
                                      : "values";
    refuse("{} holds {} of type {}, not real numbers; convert it with astype before saving",
           input.name, what, in_quotes(spelling));
  }
}

}  // namespace

ArrayLayout read_npy_header(Input& input) {
  const std::string_view start = input.stream->peek(12);
  if (start.size() < 12 || start[6] < 1 || start[6] > 3) refuse_header(input);
  const std::size_t prefix = start[6] == 1 ? 10 : 12;
  std::size_t length = 0;
  for (std::size_t at = prefix; at-- > 8;)
    length = length << 8 | static_cast<std::uint8_t>(start[at]);
  if (length > block_bytes) refuse_header(input);
  const std::string_view header = input.stream->peek(prefix + length).substr(prefix, length);
  if (header.size() < length) refuse_header(input);

  ArrayLayout layout{.format = "NumPy .npy", .header_bytes = prefix + length};
  parse_type(input, value_of(input, header, "descr"), layout);
  layout.is_column_major = value_of(input, header, "fortran_order").starts_with("True");
  layout.shape = parse_shape(input, value_of(input, header, "shape"));
  return layout;
}

std::unique_ptr<Source> open_npy(Input& input) {
  if (!input.starts_with("\x93NUMPY")) return nullptr;
  const ArrayLayout layout = read_npy_header(input);
  return read_array(std::move(input.stream), layout, input.reading.scratch);
}

}  // namespace bigmap
