#include "formats/streams/sink.hpp"

#include <isa-l/igzip_lib.h>
#include <unistd.h>

#include <array>
#include <cerrno>

#include "errors/error.hpp"

namespace bigmap {
namespace {

void write_standard_output(std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t written = ::write(STDOUT_FILENO, bytes.data(), bytes.size());
    if (written >= 0) {
      bytes.remove_prefix(written);
    } else if (errno == EPIPE) {
      return;  // The reader, such as `head`, has all that it wants.
    } else if (errno != EINTR) {
      fail_system(errno, "write to standard output");
    }
  }
}

}  // namespace

struct Sink::Deflater {
  Deflater() {
    isal_deflate_init(&stream);
    stream.gzip_flag = IGZIP_GZIP;
    stream.level = 2;
    stream.level_buf = scratch.data();
    stream.level_buf_size = scratch.size();
  }
  isal_zstream stream{};
  std::array<std::uint8_t, ISAL_DEF_LVL2_DEFAULT> scratch{};
  std::array<char, capacity> output{};
};

Sink::Sink(const std::string& path, bool gzipped)
    : path_(path),
      file_(path == "-" ? File() : File::beside(path)),
      deflater_(gzipped ? std::make_unique<Deflater>() : nullptr) {}

Sink::~Sink() = default;

void Sink::finish() {
  flush(true);
  if (file_) file_.publish(path_, true);
}

void Sink::flush(bool last) {
  if (deflater_) {
    isal_zstream& stream = deflater_->stream;
    stream.next_in = reinterpret_cast<std::uint8_t*>(buffer_.data());
    stream.avail_in = buffer_.size();
    stream.end_of_stream = last;
    do {
      stream.next_out = reinterpret_cast<std::uint8_t*>(deflater_->output.data());
      stream.avail_out = capacity;
      if (isal_deflate(&stream) != COMP_OK) fail(Status::failed, "cannot compress {}", path_);
      emit({deflater_->output.data(), capacity - stream.avail_out});
    } while (stream.avail_in > 0 || (last && stream.internal_state.state != ZSTATE_END));
  } else {
    emit(buffer_);
  }
  buffer_.clear();
}

void Sink::emit(std::string_view bytes) {
  if (!file_) return write_standard_output(bytes);
  file_.write(size_, bytes);
  size_ += bytes.size();
}

}  // namespace bigmap
