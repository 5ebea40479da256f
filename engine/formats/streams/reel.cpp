#include "formats/streams/reel.hpp"

#include <algorithm>
#include <utility>

namespace bigmap {
namespace {

/// Appends some of the bytes from `offset` on, and says how many.
std::uint64_t read_reel(const Reel::View& view, std::shared_ptr<const File> file,
                        std::uint64_t offset, std::string& bytes) {
  const std::uint64_t at = offset % view.capacity;
  const std::uint64_t count =
      std::min({view.end - offset, view.capacity - at, std::uint64_t{1} << 16});
  StoredBytes{std::move(file), {view.start + at, count}}.append_to(bytes);
  return count;
}

}  // namespace

Window::Producer Reel::View::from(std::shared_ptr<const File> opened, std::uint64_t offset,
                                  std::uint64_t limit) const {
  return [view = *this, opened = std::move(opened), offset, limit](std::string& bytes) mutable {
    if (offset == view.end && view.is_whole) return false;
    if (offset >= std::min(view.end, limit)) fail(Status::failed, "the rest is out of view");
    offset += read_reel(view, opened, offset, bytes);
    return true;
  };
}

Reel::Reel(std::unique_ptr<Stream> stream, std::uint64_t capacity) : stream_(std::move(stream)) {
  if (const StoredBytes rest = stream_->rest()) {
    file_ = rest.file;
    view_ = {.start = rest.extent.offset, .end = rest.extent.size, .is_whole = true};
  } else {
    file_ = std::make_shared<const File>(File::in_memory("the working memory"));
    view_.capacity = capacity;
  }
  view_.file = FileAddress(*file_);
}

double Reel::fraction(std::uint64_t offset) const {
  if (view_.capacity != UINT64_MAX) return stream_->fraction();
  return (1.0 + view_.start + offset) / (1.0 + view_.start + view_.end);
}

void Reel::wind(std::uint64_t end) {
  try {
    while (view_.end < end && !view_.is_whole && !failure_) {
      const std::uint64_t at = view_.end % view_.capacity;
      const auto piece = stream_->peek(1).substr(0, std::min(end - view_.end, view_.capacity - at));
      file_->write(at, piece);
      stream_->skip(piece.size());
      view_.end += piece.size();
      view_.is_whole = piece.empty();
    }
  } catch (...) {
    failure_ = std::current_exception();
  }
}

std::unique_ptr<Stream> Reel::from(std::uint64_t offset) {
  return std::make_unique<Stream>(stream_->name(), [this, offset](std::string& bytes) mutable {
    if (offset == view_.end) wind(offset + (1 << 16));
    if (offset == view_.end && failure_) std::rethrow_exception(failure_);
    const std::uint64_t count = read_reel(view_, file_, offset, bytes);
    offset += count;
    return count > 0;
  });
}

}  // namespace bigmap
