// Bytes that are left in a file until they are needed.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string>

#include "errors/error.hpp"
#include "system/file.hpp"

namespace bigmap {

struct StoredBytes {
  std::shared_ptr<const File> file;  // Null for none.
  Extent extent;

  explicit operator bool() const { return file != nullptr; }
  /// At most `size` of them, from `first` on.
  StoredBytes part(std::uint64_t first, std::uint64_t size = UINT64_MAX) const {
    const std::uint64_t left = extent.size > first ? extent.size - first : 0;
    return {file, {extent.offset + first, size < left ? size : left}};
  }
  /// Copies them to `to`, which must have room.
  void copy(char* to) const {
    if (file->read(extent.offset, {to, extent.size}) < extent.size) {
      refuse("{} is truncated; copy or save it again", file->name());
    }
  }
  void append_to(std::string& bytes) const {
    bytes.resize(bytes.size() + extent.size);
    copy(bytes.data() + bytes.size() - extent.size);
  }
};

}  // namespace bigmap
