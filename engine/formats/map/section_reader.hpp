// Reads a section of another map from start to end.
#pragma once

#include <algorithm>
#include <cstring>
#include <string>
#include <string_view>

#include "storage/snapshot.hpp"

namespace bigmap {

/// Reads, and checks, only the blocks that are not passed over. The map must outlive it.
class SectionReader {
 public:
  SectionReader(const Snapshot& map, const SectionKey& key)
      : map_(map), key_(key), section_(map.catalogue().section(key)) {}

  const Section& section() const { return section_; }
  void skip(std::uint64_t bytes) { offset_ += bytes; }

  /// Appends the next `count` bytes.
  void read(std::uint64_t count, std::string& bytes) {
    while (count > 0) {
      const std::string_view some = window().substr(0, count);
      bytes += some;
      offset_ += some.size();
      count -= some.size();
    }
  }

  template <class T>
  T next() {
    T value;
    item_.clear();
    read(sizeof value, item_);
    std::memcpy(&value, item_.data(), sizeof value);
    return value;
  }

  /// The next string of a list; valid until the next call.
  const std::string& next_text() {
    item_.clear();
    for (;;) {
      const std::string_view rest = window();
      const std::size_t end = rest.find('\0');
      read(std::min(end, rest.size()), item_);
      if (end != rest.npos) break;
    }
    skip(1);
    return item_;
  }

 private:
  /// From here to the end of the block.
  std::string_view window() {
    const std::uint64_t size = section_.extent().size, start = offset_ - offset_ % block_size;
    if (offset_ >= size) {
      fail(Status::damaged, "\"{}\" in {} is too short", key_.name(), map_.file().name());
    }
    if (block_.empty() || start != block_start_) {
      block_.resize(std::min(block_size, size - start));
      map_.read(key_, block_start_ = start, block_);
    }
    return std::string_view(block_).substr(offset_ - start);
  }

  const Snapshot& map_;
  SectionKey key_;
  const Section& section_;
  std::uint64_t offset_ = 0;
  std::uint64_t block_start_ = 0;
  std::string block_, item_;
};

}  // namespace bigmap
