// Buffered output that appears whole or not at all.
#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>

#include "system/file.hpp"

namespace bigmap {

/// Buffered output to a file that appears whole or not at all, or for "-" to standard output.
class Sink {
 public:
  Sink(const std::string& path, bool gzipped);
  ~Sink();

  void write(std::string_view bytes) {
    buffer_ += bytes;
    if (buffer_.size() >= capacity) flush(false);
  }
  /// Gives the file its name.
  void finish();

 private:
  static constexpr std::size_t capacity = 1 << 20;
  struct Deflater;

  void flush(bool last);
  void emit(std::string_view bytes);

  std::string path_;
  File file_;
  std::uint64_t size_ = 0;
  std::string buffer_;
  std::unique_ptr<Deflater> deflater_;
};

}  // namespace bigmap
