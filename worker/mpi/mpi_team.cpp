#include "worker/mpi/mpi_team.hpp"

#include <algorithm>
#include <chrono>
#include <cstring>

#include "job/scratch.hpp"
#include "storage/snapshot.hpp"
#include "system/machine.hpp"
#include "text/strings.hpp"
#include "worker/mpi/pass_file.hpp"

namespace bigmap {
namespace {

LocalTeam join_host(const Hosts& hosts, const Options& options) {
  File area;
  File scratch;
  if (hosts.here.rank() == 0) {
    area = File::in_memory("the working memory");
    scratch = open_scratch(options);
    Control::create(area, hosts.here.size(), hosts.processors);
  }
  area = pass_file(hosts.here, area, "the working memory");
  scratch = pass_file(hosts.here, scratch, "the scratch file");
  const std::uint64_t memory =
      options.is_given(option::memory) ? options.integer(option::memory) : usable_memory();
  return {hosts.here.rank(), std::move(area), std::move(scratch), File(), memory};
}

/// A task's worth of the bytes that a phase writes, and its place in the exchange buffer.
struct Piece {
  std::span<char> bytes;
  std::size_t offset;
};

std::vector<Piece> pieces_of(Writes writes) {
  constexpr std::size_t piece_size = 1 << 18;
  std::vector<Piece> pieces;
  std::size_t offset = 0;
  for (const auto& [bytes] : writes) {
    for (std::size_t at = 0; at < bytes.size(); at += piece_size) {
      pieces.push_back({bytes.subspan(at, std::min(piece_size, bytes.size() - at)), offset + at});
    }
    offset += bytes.size();
  }
  return pieces;
}

void xor_into(char* target, std::span<const char> bytes) {
  std::size_t at = 0;
  for (std::uint64_t a = 0, b = 0; at + sizeof a <= bytes.size(); at += sizeof a) {
    std::memcpy(&a, target + at, sizeof a);
    std::memcpy(&b, &bytes[at], sizeof b);
    a ^= b;
    std::memcpy(target + at, &a, sizeof a);
  }
  for (; at < bytes.size(); ++at) target[at] = static_cast<char>(target[at] ^ bytes[at]);
}

template <class Work>
double seconds_for(Work work) {
  const auto start = std::chrono::steady_clock::now();
  work();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

}  // namespace

MpiTeam::MpiTeam(const Hosts& hosts, const Options& options, Team* master)
    : hosts_(hosts),
      master_(master),
      here_(join_host(hosts, options)),
      dealer_(static_cast<double>(hosts.here.size()) / static_cast<double>(hosts.world.size())) {}

std::span<char> MpiTeam::exchange_buffer(std::size_t size) {
  if (size > buffer_size_) {
    buffer_.reset();
    buffer_ = here_.share(buffer_size_ = size);
  }
  return {buffer_.get(), size};
}

void MpiTeam::phase(std::size_t tasks, Writes writes,
                    const std::function<void(std::size_t)>& task) {
  if (hosts_.count == 1 || tasks <= 1) return here_.phase(tasks, writes, task);
  std::size_t size = 0;
  for (const auto& [bytes] : writes) size += bytes.size();
  std::string dealing(1, static_cast<char>(dealer_.should_deal(tasks, size)));
  broadcast(dealing);
  if (dealing[0] == 0) {
    return dealer_.repeated(seconds_for([&] { here_.phase(tasks, writes, task); }));
  }
  double working = 0;
  const double all = seconds_for([&] { working = deal(tasks, writes, size, task); });
  dealer_.dealt(working, all - working);
}

// Hosts start from the same bytes, and at most one of them changes each. So the lead's bytes, XORed
// with every other host's changes, are what one host would have had after all the tasks.
double MpiTeam::deal(std::size_t tasks, Writes writes, std::size_t size,
                     const std::function<void(std::size_t)>& task) {
  const std::vector<Piece> pieces = pieces_of(writes);
  // Even with nothing to merge, no host may go on past another's task that fails.
  const std::span<char> buffer = exchange_buffer(std::max<std::size_t>(size, 1));
  const auto each_piece = [&](const auto& body) {
    here_.phase(pieces.size(), {},
                [&](std::size_t i) { body(pieces[i].bytes, &buffer[pieces[i].offset]); });
  };
  const auto pack = [](auto bytes, char* place) { std::copy(bytes.begin(), bytes.end(), place); };

  if (!on_lead_host()) each_piece(pack);
  // Tasks are dealt to the ranks like cards, and those of one host pool their hands.
  const std::size_t ranks = here_.size();
  const auto own_task = [&](std::size_t i) {
    const std::size_t dealt = i / ranks * hosts_.world.size() + hosts_.ranks_before + i % ranks;
    if (dealt < tasks) task(dealt);
  };
  const double working =
      seconds_for([&] { here_.phase(ceil_div(tasks, hosts_.world.size()) * ranks, {}, own_task); });
  if (on_lead_host()) {
    each_piece(pack);
  } else {
    each_piece([](auto bytes, char* place) { xor_into(place, bytes); });
  }
  here_.once([&] { hosts_.firsts.combine(buffer, MPI_BXOR); });
  each_piece([](auto bytes, char* place) { std::copy_n(place, bytes.size(), bytes.begin()); });
  count(size);
  return working;
}

void MpiTeam::broadcast(std::string& bytes) {
  if (here_.leads() && hosts_.count > 1) hosts_.firsts.broadcast(bytes);
  here_.broadcast(bytes);
  count(bytes.size());
}

std::shared_ptr<char> MpiTeam::share(std::size_t bytes) {
  auto memory = here_.share(bytes);
  std::erase_if(shared_, [](const Shared& array) { return array.memory.expired(); });
  shared_.push_back({memory, bytes});
  return memory;
}

// Only blocks that some host lacks are sent, so a section crosses the network once however often
// it is opened, and one that phases wrote not at all.
void MpiTeam::mirror(std::span<char> bytes) {
  const auto block = [&](std::size_t index) {
    return bytes.subspan(index * block_size,
                         std::min(block_size, bytes.size() - index * block_size));
  };
  std::vector<std::uint64_t> own(ceil_div(bytes.size(), block_size));
  for (std::size_t i = 0; i < own.size(); ++i)
    own[i] = checksum({block(i).data(), block(i).size()});
  std::vector<std::uint64_t> wanted = own;
  hosts_.firsts.broadcast(Written(std::span(wanted)).bytes);
  std::vector<char> lacking(own.size());
  std::transform(own.begin(), own.end(), wanted.begin(), lacking.begin(), std::not_equal_to());
  hosts_.firsts.combine(lacking, MPI_BOR);
  count(own.size() * (sizeof own[0] + 1));
  for (std::size_t i = 0; i < lacking.size(); ++i) {
    if (lacking[i] == 0) continue;
    hosts_.firsts.broadcast(block(i));
    count(block(i).size());
  }
}

std::shared_ptr<char> MpiTeam::attach(const File& file, Extent extent, std::size_t filled,
                                      bool writable) {
  if (hosts_.count > 1 && extent.size > 0) {
    here_.once([&] {
      if (!on_lead_host()) file.reserve(extent);
      const auto memory = file.map(extent, writable || !on_lead_host());
      mirror({memory.get(), filled});
      if (writable) std::memset(memory.get() + filled, 0, extent.size - filled);
    });
  }
  return file.map(extent, writable);
}

void MpiTeam::compare_hosts() {
  std::string sums;
  for (const auto& [memory, size] : shared_) {
    if (const auto live = memory.lock()) sums += std::to_string(checksum({live.get(), size}));
  }
  if (hosts_.firsts.agree(checksum(sums)) || !leads()) return;
  fail(Status::failed,
       "the hosts' results differ in the stage \"{}\"; use hosts with the same processors and "
       "libraries, or one host",
       traffic_.back().stage);
}

Order MpiTeam::end_epoch() {
  std::string word(1, static_cast<char>(leads() ? master_->end_epoch() : Order::proceed));
  broadcast(word);
  const auto order = static_cast<Order>(word[0]);
  if (order != Order::proceed && hosts_.count > 1) here_.once([&] { compare_hosts(); });
  return order;
}

void MpiTeam::show(std::string_view stage, double fraction, double cost) {
  if (stage != traffic_.back().stage) traffic_.push_back({std::string(stage)});
  master_->show(stage, fraction, cost);
}

void MpiTeam::count(std::size_t bytes) {
  traffic_.back().bytes += bytes;
  ++traffic_.back().exchanges;
}

std::string MpiTeam::traffic() const {
  std::string text = fmt::format("{} ranks on {} hosts shared these bytes, in so many exchanges:",
                                 hosts_.world.size(), hosts_.count);
  for (const auto& [stage, bytes, exchanges] : traffic_) {
    if (stage.empty()) continue;
    text +=
        fmt::format("\n  {:<18} {:>19} {:>11}", stage, with_commas(bytes), with_commas(exchanges));
  }
  return text;
}

}  // namespace bigmap
