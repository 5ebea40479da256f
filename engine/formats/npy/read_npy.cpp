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
void parse_type(const Input& input, std::string_view text, ArrayLayout& layout,
                bool may_pad = false) {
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
  if (!is_whole && !is_real &&
      !(kind_in(may_pad ? "SUV" : "SU") && width > 0 && width <= block_bytes)) {
    const char* what = kind_in("O")   ? "Python objects"
                       : kind_in("c") ? "complex numbers"
                                      : "values";
    refuse("{} holds {} of type {}, not real numbers; convert it with astype before saving",
           input.name, what, in_quotes(spelling));
  }
}

/// Takes a Python string off the front of `text`.
std::string take_string(const Input& input, std::string_view& text) {
  if (!text.starts_with('\'') && !text.starts_with('"')) {
    refuse("{} holds records within records; save its numeric fields as a plain array", input.name);
  }
  std::string string;
  const char quote = text[0];
  for (text.remove_prefix(1); !text.starts_with(quote);) {
    if (text.size() < 12) refuse_header(input);
    const std::size_t digits = text[0] != '\\'  ? 0
                               : text[1] == 'x' ? 2
                               : text[1] == 'u' ? 4
                                                : 8 * (text[1] == 'U');
    std::uint32_t code = 0;
    std::from_chars(text.data() + 2, text.data() + 2 + digits, code, 16);
    const std::size_t size = 1 + (text[0] == '\\') + digits;
    digits > 0 ? append_code_point(string, code) : string.push_back(text[size - 1]);
    text.remove_prefix(size);
  }
  text.remove_prefix(std::min(text.find_first_not_of(", ", 1), text.size()));
  return to_utf8(string);
}

/// Reads a list such as [('x', '<f4'), ('v', '<f8', (3,))], and takes it off `text`.
std::vector<ArrayLayout> take_fields(const Input& input, std::string_view& text) {
  std::vector<ArrayLayout> fields;
  for (text.remove_prefix(1); text.starts_with('(');) {
    text.remove_prefix(1);
    ArrayLayout& field = fields.emplace_back();
    field.name = take_string(input, text);
    const std::string_view type = text;
    take_string(input, text);
    parse_type(input, type, field, true);
    if (text.starts_with('(')) {
      field.shape = parse_shape(input, text);
      text.remove_prefix(text.find(')'));
    }
    text.remove_prefix(std::min(text.find_first_not_of("), "), text.size()));
  }
  if (fields.empty() || !text.starts_with(']')) refuse_header(input);
  return fields;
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
  std::string_view type = value_of(input, header, "descr");
  if (type.starts_with('[')) {
    const std::string_view before = header.substr(0, header.size() - type.size());
    layout.fields = take_fields(input, type);
    layout.shape = parse_shape(input, value_of(input, std::string(before) += type, "shape"));
    return layout;
  }
  parse_type(input, type, layout);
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
