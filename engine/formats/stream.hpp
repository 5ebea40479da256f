#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "core/file.hpp"

namespace bigmap {

/// Bytes that are read once, in order, from a file or a pipe. Gzip is recognised and undone.
class Stream {
 public:
  explicit Stream(File file);
  /// "-" is standard input.
  static std::unique_ptr<Stream> open(const std::string& path);
  ~Stream();

  /// The file as messages name it.
  const std::string& name() const { return file_.name(); }
  bool is_gzipped() const { return gzipped_; }
  /// The share of the file that has been read; 0 for a pipe.
  double fraction() const;

  /// At least `count` of the next bytes, or all that are left. Valid until the next peek or read.
  std::string_view peek(std::size_t count);
  /// Passes over bytes that `peek` has shown.
  void skip(std::size_t count) { first_ += count; }
  /// Appends the next `count` bytes to `bytes`, and says whether there were so many. Memory is
  /// claimed only as they arrive, so `count` may come from a header that lies.
  bool read(std::uint64_t count, std::string& bytes);

  /// The whole content, for formats that seek: the file itself, or else an unnamed copy in the
  /// folder `scratch`. Nothing may have been skipped or read before, or be read afterwards.
  File whole_file(const std::string& scratch);

  /// Appends a piece of the stream to the string, or returns false at its end.
  using Producer = std::function<bool(std::string&)>;
  /// Turns some leading bytes of the first string into bytes appended to the second, and returns
  /// how many it has used. An empty first string is never passed.
  using Decoder = std::function<std::size_t(std::string_view, std::string&)>;
  /// From here on the stream gives what `decoder` makes of its bytes. If the decoder leaves some
  /// unused at the end, the file is refused as cut short.
  void decode(Decoder decoder);

 private:
  bool read_file(std::string& bytes);

  File file_;
  std::uint64_t size_ = 0;  // 0 for a pipe.
  std::uint64_t taken_ = 0;
  bool gzipped_ = false;
  Producer producer_;
  std::string buffer_;
  std::size_t first_ = 0;
};

}  // namespace bigmap
