#include "worker/mpi/hosts.hpp"

#include <sched.h>

#include <algorithm>
#include <array>

namespace bigmap {
namespace {

/// MPI may buffer a whole message, so pieces stay far below its limit of 2 GB.
constexpr std::size_t longest_message = 16 << 20;

template <class Send>
void in_pieces(std::span<char> bytes, Send send) {
  for (std::size_t at = 0; at < bytes.size(); at += longest_message) {
    send(&bytes[at], static_cast<int>(std::min(longest_message, bytes.size() - at)));
  }
}

}  // namespace

Group::Group(MPI_Comm communicator) : communicator_(communicator) {
  if (communicator == MPI_COMM_NULL) return;
  MPI_Comm_rank(communicator, &rank_);
  MPI_Comm_size(communicator, &size_);
}

void Group::broadcast(std::span<char> bytes) const {
  in_pieces(bytes,
            [&](char* piece, int size) { MPI_Bcast(piece, size, MPI_BYTE, 0, communicator_); });
}

void Group::broadcast(std::string& bytes) const {
  std::uint64_t size = bytes.size();
  broadcast(bytes_of(size));
  bytes.resize(size);
  broadcast(std::span(bytes));
}

void Group::combine(std::span<char> bytes, MPI_Op operation) const {
  in_pieces(bytes, [&](char* piece, int size) {
    MPI_Allreduce(MPI_IN_PLACE, piece, size, MPI_BYTE, operation, communicator_);
  });
}

std::uint64_t Group::combined(std::uint64_t value, MPI_Op operation) const {
  MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_UINT64_T, operation, communicator_);
  return value;
}

std::vector<char> Group::gather(std::span<char> bytes) const {
  std::vector<char> all(rank_ == 0 ? bytes.size() * size() : 0);
  const int count = static_cast<int>(bytes.size());
  MPI_Gather(bytes.data(), count, MPI_BYTE, all.data(), count, MPI_BYTE, 0, communicator_);
  return all;
}

bool Group::agree(std::uint64_t value) const {
  return combined(value, MPI_BAND) == combined(value, MPI_BOR);
}

Hosts::Hosts() : world(MPI_COMM_WORLD) {
  MPI_Comm communicator = MPI_COMM_NULL;
  MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &communicator);
  here = Group(communicator);
  const bool first = here.rank() == 0;
  MPI_Comm_split(MPI_COMM_WORLD, first ? 0 : MPI_UNDEFINED, 0, &communicator);
  firsts = Group(communicator);

  count = world.combined(first ? 1 : 0, MPI_SUM);
  fullest = world.combined(here.size(), MPI_MAX);
  std::uint64_t ranks = here.size();
  if (first) MPI_Scan(MPI_IN_PLACE, &ranks, 1, MPI_UINT64_T, MPI_SUM, communicator);
  here.broadcast(bytes_of(ranks));
  ranks_before = ranks - here.size();

  // A launcher usually binds each rank to one core.
  cpu_set_t allowed{};
  sched_getaffinity(0, sizeof allowed, &allowed);
  here.combine(bytes_of(allowed), MPI_BOR);
  processors = CPU_COUNT(&allowed);
}

std::string host_name() {
  std::array<char, MPI_MAX_PROCESSOR_NAME> name{};
  int size = 0;
  MPI_Get_processor_name(name.data(), &size);
  return name.data();
}

}  // namespace bigmap
