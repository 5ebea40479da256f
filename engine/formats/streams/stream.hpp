// Input that is read once, in order, with gzip undone.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <string_view>

#include "formats/streams/stored_bytes.hpp"
#include "system/file.hpp"

namespace bigmap {

/// A window on bytes that are produced piece by piece.
class Window {
 public:
  /// Appends a piece to the string, or returns false at the end.
  using Producer = std::function<bool(std::string&)>;
  explicit Window(Producer producer) : producer_(std::move(producer)) {}

  /// At least `count` of the next bytes, or all that are left. A NUL follows them.
  std::string_view peek(std::size_t count);
  void skip(std::size_t count) { first_ += count; }

 private:
  Producer producer_;
  std::string bytes_;
  std::size_t first_ = 0;
};

/// Bytes that are read once, in order, from a file or a pipe. Gzip is recognised and undone.
class Stream {
 public:
  explicit Stream(File file);
  /// Bytes that are not a file of their own, such as one member of an archive.
  Stream(std::string name, Window::Producer producer)
      : file_(-1, std::move(name)), window_(std::move(producer)) {}
  /// Part of a file, as it is.
  Stream(std::string name, StoredBytes bytes);
  /// "-" is standard input.
  static std::unique_ptr<Stream> open(const std::string& path);
  Stream(const Stream&) = delete;

  /// The file as messages name it.
  const std::string& name() const { return file_.name(); }
  bool is_gzipped() const { return gzipped_; }
  /// The share of the file that has been read; 0 for a pipe.
  double fraction() const;

  /// At least `count` of the next bytes, or all that are left. Valid until the next peek or read.
  std::string_view peek(std::size_t count) { return window_.peek(count); }
  /// Passes over bytes that `peek` has shown.
  void skip(std::size_t count) {
    window_.skip(count);
    position_ += count;
  }
  /// The bytes passed so far.
  std::uint64_t position() const { return position_; }
  /// The bytes that are left, if a file holds them as they are.
  StoredBytes rest() const;
  /// Only for such a stream.
  void seek(std::uint64_t position);
  /// Appends the next `count` bytes to `bytes`, and says whether there were so many. Memory is
  /// claimed only as they arrive, so `count` may come from a header that lies.
  bool read(std::uint64_t count, std::string& bytes);

  /// The whole content, for formats that seek: the file itself, or else an unnamed copy in the
  /// folder `scratch`. Nothing may have been skipped or read before, or be read afterwards.
  File whole_file(const std::string& scratch);

  /// Takes bytes from the window and appends what they mean, or returns false at the end.
  using Decoder = std::function<bool(Window&, std::string&)>;
  /// From here on the stream gives what `decoder` makes of its bytes.
  void decode(Decoder decoder);

 private:
  bool read_file(std::string& bytes);

  File file_;
  std::uint64_t size_ = 0;  // 0 for a pipe.
  std::uint64_t taken_ = 0;
  std::uint64_t position_ = 0;
  bool gzipped_ = false;
  StoredBytes plain_;  // It may only borrow `file_`.
  Window window_;
};

}  // namespace bigmap
