#include "formats/hdf5/lzf.hpp"

namespace bigmap {

std::string unpack_lzf(std::span<const unsigned char> packed) {
  std::string bytes;
  for (std::size_t at = 0; at < packed.size();) {
    const std::size_t control = packed[at++];
    std::size_t length = control >> 5;
    const std::size_t follows = length == 0 ? control + 1 : length == 7 ? 2 : 1;
    if (follows > packed.size() - at) return {};
    if (length == 0) {
      bytes.append(reinterpret_cast<const char*>(&packed[at]), follows);
    } else {
      if (length == 7) length += packed[at];
      const std::size_t back = ((control & 31) << 8) + packed[at + follows - 1] + 1;
      if (back > bytes.size()) return {};
      for (std::size_t i = 0; i < length + 2; ++i) bytes += bytes[bytes.size() - back];
    }
    at += follows;
  }
  return bytes;
}

}  // namespace bigmap
