#include <algorithm>

#include "formats/formats.hpp"
#include "formats/sources/binary_array.hpp"

namespace bigmap {

std::unique_ptr<Source> open_idx(Input& input) {
  struct Code {
    char byte;
    char kind;
    std::size_t width;
  };
  constexpr std::array codes = std::to_array<Code>(
      {{8, 'u', 1}, {9, 'i', 1}, {11, 'i', 2}, {12, 'i', 4}, {13, 'f', 4}, {14, 'f', 8}});
  if (!input.starts_with({"\0\0", 2})) return nullptr;
  std::string_view header = input.stream->peek(4);
  if (header.size() < 4 || header[3] < 1 || header[3] > 8) return nullptr;
  const auto* code = std::ranges::find(codes, header[2], &Code::byte);
  if (code == codes.end()) return nullptr;

  ArrayLayout layout{.format = "IDX",
                     .shape = std::vector<std::uint64_t>(header[3]),
                     .kind = code->kind,
                     .width = code->width,
                     .is_big_endian = true};
  layout.header_bytes = 4 + 4 * layout.shape.size();
  header = input.stream->peek(layout.header_bytes);
  if (header.size() < layout.header_bytes) {
    refuse("{} is an IDX file whose header is truncated; copy or download it again", input.name);
  }
  for (std::size_t at = 4; at < layout.header_bytes; ++at) {
    std::uint64_t& axis = layout.shape[at / 4 - 1];
    axis = axis << 8 | static_cast<std::uint8_t>(header[at]);
  }
  return read_array(std::move(input.stream), layout, input.reading.scratch);
}

}  // namespace bigmap
