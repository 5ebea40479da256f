// Some of a file's bytes, to be read in order.
#pragma once

#include <algorithm>
#include <cstring>
#include <memory>
#include <string>
#include <string_view>

#include "errors/error.hpp"
#include "formats/streams/stream.hpp"

namespace bigmap {

/// Every piece but the last is a multiple of eight bytes.
inline Window::Producer file_part(std::shared_ptr<const File> file, Extent rest) {
  return [file = std::move(file), rest](std::string& bytes) mutable {
    const std::size_t count = std::min<std::uint64_t>(rest.size, 1 << 17);
    bytes.resize(bytes.size() + count);
    if (file->read(rest.offset, std::span(bytes).last(count)) < count) {
      refuse("{} is truncated; copy or save it again", file->name());
    }
    rest = {rest.offset + count, rest.size - count};
    return count > 0;
  };
}

/// The little-endian number that starts at `at`; 0 if the bytes end before it does.
template <class T>
T number_at(std::string_view bytes, std::size_t at) {
  T number{};
  if (at <= bytes.size() && bytes.size() - at >= sizeof(T)) {
    std::memcpy(&number, bytes.data() + at, sizeof(T));
  }
  return number;
}

}  // namespace bigmap
