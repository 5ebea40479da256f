// The ranks and hosts of an MPI job.
#pragma once

#include <mpi.h>

#include <cstdint>
#include <span>
#include <string>
#include <vector>

namespace bigmap {

/// Ranks that communicate. Messages of any size are split to suit MPI's 32-bit counts.
class Group {
 public:
  Group() = default;
  explicit Group(MPI_Comm communicator);

  std::size_t rank() const { return rank_; }
  std::size_t size() const { return size_; }

  /// From rank 0 to the others.
  void broadcast(std::span<char> bytes) const;
  void broadcast(std::string& bytes) const;
  /// Replaces everyone's bytes by their bitwise combination, such as MPI_BXOR.
  void combine(std::span<char> bytes, MPI_Op operation) const;
  std::uint64_t combined(std::uint64_t value, MPI_Op operation) const;
  bool agree(std::uint64_t value) const;
  /// Everyone's bytes in turn, in rank 0.
  std::vector<char> gather(std::span<char> bytes) const;

 private:
  MPI_Comm communicator_ = MPI_COMM_NULL;
  int rank_ = 0;
  int size_ = 0;
};

/// Where this rank stands among the hosts of a job.
struct Hosts {
  Hosts();

  Group world;
  Group here;    // The ranks of this host.
  Group firsts;  // The first rank of each host; only they talk between hosts.

  std::size_t count;
  std::size_t fullest;       // The most ranks on one host.
  std::size_t ranks_before;  // On earlier hosts; so 0 on the lead's.
  std::size_t processors;    // That this host's ranks may use between them.
};

template <class T>
std::span<char> bytes_of(T& value) {
  return {reinterpret_cast<char*>(&value), sizeof value};
}

std::string host_name();

}  // namespace bigmap
