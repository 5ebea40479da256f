#include "formats/streams/spool.hpp"

#include <algorithm>

#include "errors/error.hpp"

namespace bigmap {

void Spool::append(std::string_view bytes) {
  constexpr std::size_t most_in_memory = 1 << 17;
  if (tail_.size() + bytes.size() <= most_in_memory) {
    tail_ += bytes;
    return;
  }
  if (!file_) file_ = File::unnamed(scratch_, "a scratch file in " + scratch_);
  file_.write(written_, tail_);
  file_.write(size(), bytes);
  written_ = size() + bytes.size();
  tail_.clear();
}

void Spool::read(std::uint64_t offset, std::span<char> bytes) const {
  std::size_t done = 0;
  if (offset < written_) {
    done = std::min<std::uint64_t>(bytes.size(), written_ - offset);
    if (file_.read(offset, bytes.first(done)) < done) {
      refuse("{} became shorter while it was read; run again", file_.name());
    }
  }
  if (done < bytes.size()) {
    tail_.copy(bytes.data() + done, bytes.size() - done, offset + done - written_);
  }
}

}  // namespace bigmap
