// The rest of a stream, laid out so that several processes can read it from any place.
#pragma once

#include <cstdint>
#include <exception>
#include <memory>

#include "formats/streams/file_address.hpp"
#include "formats/streams/stream.hpp"

namespace bigmap {

/// A plain file serves as it is. Any other stream is wound onto a ring in memory, which holds its
/// latest bytes. Offsets count from where the stream stood.
class Reel {
 public:
  /// What is there to be read.
  struct View {
    FileAddress file;
    std::uint64_t start = 0;  // In the file.
    std::uint64_t capacity = UINT64_MAX;
    std::uint64_t end = 0;
    bool is_whole = false;  // Nothing follows the end.

    std::uint64_t begin() const { return end > capacity ? end - capacity : 0; }
    /// Reading on past `limit`, or past an end that is not the stream's, throws.
    Window::Producer from(std::shared_ptr<const File> opened, std::uint64_t offset,
                          std::uint64_t limit) const;
  };

  Reel(std::unique_ptr<Stream> stream, std::uint64_t capacity);
  Reel(const Reel&) = delete;

  const View& view() const { return view_; }
  double fraction(std::uint64_t offset) const;
  /// Winds on to `end` if it can. A failure waits for whoever reads up to it.
  void wind(std::uint64_t end);
  /// A stream of all that follows `offset`, which must still be in view. It winds as it needs.
  std::unique_ptr<Stream> from(std::uint64_t offset);

 private:
  std::unique_ptr<Stream> stream_;
  std::shared_ptr<const File> file_;
  View view_;
  std::exception_ptr failure_;
};

}  // namespace bigmap
