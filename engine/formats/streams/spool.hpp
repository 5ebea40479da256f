// Bytes set aside to be read later.
#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "system/file.hpp"

namespace bigmap {

/// Bytes set aside to be read later. All but the last few go to an unnamed file.
class Spool {
 public:
  explicit Spool(std::string scratch) : scratch_(std::move(scratch)) {}
  /// The bytes of a file that exists, only to be read.
  explicit Spool(File file) : file_(std::move(file)), written_(file_.size()) {}

  std::uint64_t size() const { return written_ + tail_.size(); }
  void append(std::string_view bytes);
  template <class T>
  void append_values(std::span<T> values) {
    append({reinterpret_cast<const char*>(values.data()), values.size_bytes()});
  }

  void read(std::uint64_t offset, std::span<char> bytes) const;
  template <class T>
  void read_values(std::uint64_t first, std::span<T> values) const {
    read(first * sizeof(T), {reinterpret_cast<char*>(values.data()), values.size_bytes()});
  }
  /// Calls `visit` with one span of the values after another.
  template <class T, class Visit>
  void for_each_piece(const Visit& visit) const {
    std::vector<T> piece;
    const std::uint64_t count = size() / sizeof(T);
    for (std::uint64_t first = 0; first < count; first += piece.size()) {
      piece.resize(std::min<std::uint64_t>(count - first, (1 << 20) / sizeof(T)));
      read_values(first, std::span(piece));
      visit(std::span(piece));
    }
  }

 private:
  std::string scratch_;
  File file_;
  std::uint64_t written_ = 0;
  std::string tail_;
};

}  // namespace bigmap
