#include "worker/local_team.hpp"

#include <algorithm>
#include <cstring>
#include <fstream>

#include "job/journal.hpp"
#include "system/machine.hpp"

namespace bigmap {
namespace {

/// Where the kernel does not, a page that it cannot give would be a signal instead of an error.
bool overcommits() {
  static const int mode = std::ifstream("/proc/sys/vm/overcommit_memory").get();
  return mode == '0' || mode == '1';
}

}  // namespace

LocalTeam::LocalTeam(std::size_t index, File area, File scratch, File journal, std::uint64_t memory)
    : index_(index),
      control_(Control::attach(area)),
      arenas_{{{std::move(area), {{0, control_->end()}}}, {std::move(scratch)}}},
      journal_(std::move(journal)),
      memory_(memory) {}

// Past a barrier, everyone has dropped the arrays that we dropped before it.
void LocalTeam::barrier() {
  control_->barrier(index_);
  for (Arena& arena : arenas_) {
    for (const Extent& extent : arena.dropped) {
      if (!arena.file.release(extent)) arena.stale = std::max(arena.stale, extent.end());
      std::erase(arena.used, extent);
    }
    arena.dropped.clear();
  }
}

// The barrier lets slower workers finish reading what these tasks will overwrite.
void LocalTeam::phase(std::size_t tasks, Writes, const std::function<void(std::size_t)>& task) {
  barrier();
  std::size_t done = 0;
  for (std::size_t index = control_->claim(); index < tasks; index = control_->claim()) {
    task(index);
    ++done;
  }
  control_->end_phase(index_, done, tasks);
}

void LocalTeam::once(const std::function<void()>& body) {
  barrier();
  if (index_ == 0) body();
  control_->end_phase(index_, index_ == 0 ? 1 : 0, 1);
}

void LocalTeam::broadcast(std::string& bytes) {
  auto& mail = control_->mail;
  std::size_t sent = 0;
  do {
    if (index_ == 0) {
      control_->mail_size = bytes.size();
      bytes.copy(mail.data(), mail.size(), sent);
    }
    barrier();
    if (index_ != 0) {
      bytes.resize(control_->mail_size);
      std::memcpy(&bytes[sent], mail.data(), std::min(mail.size(), bytes.size() - sent));
    }
    barrier();
    sent += mail.size();
  } while (sent < bytes.size());
}

LocalTeam::Place LocalTeam::place(std::uint64_t bytes) {
  constexpr std::uint64_t zeros_at_once = 1 << 20;
  std::uint64_t needed = bytes + (size() + 1) * process_memory;
  for (const Extent& extent : arenas_[0].used) needed += extent.size;
  const std::size_t chosen = needed <= memory_ || bytes <= 16 * page_size ? 0 : 1;
  Arena& arena = arenas_[chosen];
  const Extent extent{first_fit(arena.used, 0, bytes), bytes};
  // Pages that tasks claim as they touch them are claimed side by side.
  const bool is_lazy = chosen == 0 && overcommits();
  arena.file.reserve(is_lazy ? Extent{extent.end() - page_size, page_size} : extent);
  // Where the file system cannot punch holes, space is zeroed as it is used again.
  const std::uint64_t stale_end = std::min(extent.end(), arena.stale);
  for (std::uint64_t at = extent.offset; at < stale_end; at += zeros_at_once) {
    arena.file.write(at, std::string(std::min(zeros_at_once, stale_end - at), '\0'));
  }
  arena.used.push_back(extent);
  return {chosen, extent};
}

std::shared_ptr<char> LocalTeam::share(std::size_t bytes) {
  if (bytes == 0) return {};
  barrier();
  Place where = index_ == 0 ? place(round_up(bytes, page_size)) : Place{};
  std::string encoded(reinterpret_cast<const char*>(&where), sizeof where);
  LocalTeam::broadcast(encoded);
  encoded.copy(reinterpret_cast<char*>(&where), sizeof where);

  Arena& arena = arenas_[where.arena];
  auto mapping = arena.file.map(where.extent, true);
  char* const address = mapping.get();
  return {address, [this, &arena, extent = where.extent, mapping = std::move(mapping)](char*) {
            if (index_ == 0) arena.dropped.push_back(extent);
          }};
}

std::shared_ptr<char> LocalTeam::attach(const File& file, Extent extent, std::size_t,
                                        bool writable) {
  return file.map(extent, writable);
}

void LocalTeam::show(std::string_view stage, double fraction, double cost) {
  control_->fraction = fraction;
  control_->cost = cost;
  if (stage != stage_) tell(told::stage, stage_ = stage);
}

void LocalTeam::tell(std::string_view kind, std::string_view text) {
  append_record(journal_, {.name = std::string(kind), .bytes = std::string(text)});
  control_->wake_master();
}

}  // namespace bigmap
