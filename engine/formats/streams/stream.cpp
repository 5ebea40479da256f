#include "formats/streams/stream.hpp"

#include <fcntl.h>
#include <isa-l/igzip_lib.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstring>

#include "errors/error.hpp"
#include "formats/streams/file_address.hpp"
#include "formats/streams/file_part.hpp"
#include "formats/streams/opened_paths.hpp"
#include "system/path.hpp"

namespace bigmap {
namespace {

constexpr std::size_t piece_bytes = 1 << 17;
constexpr std::string_view gzip_magic = "\x1f\x8b\x08";

/// Inflates one gzip member after another, as `cat` and bgzip make them.
Stream::Decoder gunzip(const std::string& name) {
  const auto state = std::make_shared<inflate_state>();
  state->block_state = ISAL_BLOCK_FINISH;
  return [state, name](Window& packed, std::string& bytes) {
    // ISA-L needs a member's header in one piece.
    const std::string_view input = packed.peek(piece_bytes);
    if (state->block_state == ISAL_BLOCK_FINISH) {
      if (input.find_first_not_of('\0') == input.npos) return false;
      isal_inflate_init(state.get());
      state->crc_flag = ISAL_GZIP;
    }
    const std::size_t before = bytes.size();
    bytes.resize(before + piece_bytes);
    state->next_in = reinterpret_cast<std::uint8_t*>(const_cast<char*>(input.data()));
    state->avail_in = static_cast<std::uint32_t>(input.size());
    state->next_out = reinterpret_cast<std::uint8_t*>(bytes.data() + before);
    state->avail_out = piece_bytes;
    if (isal_inflate(state.get()) != ISAL_DECOMP_OK) {
      refuse("{} is a damaged gzip file; copy or download it again", name);
    }
    bytes.resize(bytes.size() - state->avail_out);
    packed.skip(input.size() - state->avail_in);
    if (state->block_state != ISAL_BLOCK_FINISH && bytes.size() == before &&
        state->avail_in == input.size()) {
      refuse("{} is a truncated gzip file; copy or download it again", name);
    }
    return true;
  };
}

}  // namespace

std::string_view Window::peek(std::size_t count) {
  while (bytes_.size() - first_ < count && producer_) {
    bytes_.erase(0, first_);
    first_ = 0;
    if (!producer_(bytes_)) producer_ = nullptr;
  }
  return std::string_view(bytes_).substr(first_);
}

Stream::Stream(File file)
    : file_(std::move(file)), window_([this](std::string& bytes) { return read_file(bytes); }) {
  struct stat status {};
  if (fstat(file_.descriptor(), &status) == 0 && S_ISREG(status.st_mode) &&
      lseek(file_.descriptor(), 0, SEEK_CUR) == 0) {
    size_ = status.st_size;
  }
  while (peek(gzip_magic.size()).starts_with(gzip_magic)) {
    if (gzipped_) refuse("{} has been gzipped twice; gunzip it once", name());
    gzipped_ = true;
    decode(gunzip(name()));
  }
  if (size_ > 0 && !gzipped_) plain_ = {{std::shared_ptr<void>(), &file_}, {0, size_}};
}

Stream::Stream(std::string name, StoredBytes bytes)
    : file_(-1, std::move(name)),
      plain_(std::move(bytes)),
      window_(file_part(plain_.file, plain_.extent)) {}

StoredBytes Stream::rest() const {
  if (!plain_) return {};
  return StoredBytes{duplicate(*plain_.file), plain_.extent}.part(position_);
}

void Stream::seek(std::uint64_t position) {
  position_ = position;
  window_ = Window(file_part(plain_.file, plain_.part(position).extent));
}

std::unique_ptr<Stream> Stream::open(const std::string& path) {
  const bool standard = path == "-";
  const std::string name = standard ? "standard input" : short_path(path);
  const int descriptor = standard ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
                                  : ::open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) refuse("cannot read {}: {}", name, std::strerror(errno));
  remember_opened(path);
  return std::make_unique<Stream>(File(descriptor, name));
}

double Stream::fraction() const {
  return size_ == 0 ? 0 : std::min(1.0, static_cast<double>(taken_) / static_cast<double>(size_));
}

bool Stream::read(std::uint64_t count, std::string& bytes) {
  while (count > 0) {
    const std::string_view piece = peek(1).substr(0, count);
    if (piece.empty()) return false;
    bytes += piece;
    skip(piece.size());
    count -= piece.size();
  }
  return true;
}

File Stream::whole_file(const std::string& scratch) {
  if (plain_ && plain_.extent == Extent{0, plain_.file->size()}) {
    const int descriptor = fcntl(plain_.file->descriptor(), F_DUPFD_CLOEXEC, 0);
    if (descriptor < 0) fail_system(errno, "read " + name());
    return {descriptor, name()};
  }
  File copy = File::unnamed(scratch, name());
  std::uint64_t size = 0;
  for (std::string_view piece; !(piece = peek(1)).empty(); size += piece.size()) {
    copy.write(size, piece);
    skip(piece.size());
  }
  return copy;
}

void Stream::decode(Decoder decoder) {
  plain_ = {};
  window_ = Window([inner = std::move(window_), decoder = std::move(decoder)](
                       std::string& bytes) mutable { return decoder(inner, bytes); });
}

bool Stream::read_file(std::string& bytes) {
  const std::size_t before = bytes.size();
  bytes.resize(before + piece_bytes);
  ssize_t count = 0;
  while ((count = ::read(file_.descriptor(), bytes.data() + before, piece_bytes)) < 0) {
    if (errno != EINTR) refuse("cannot read {}: {}", name(), std::strerror(errno));
  }
  bytes.resize(before + count);
  taken_ += count;
  return count > 0;
}

}  // namespace bigmap
