// The processors and memory that this process may use.
#pragma once

#include <cstddef>
#include <cstdint>

namespace bigmap {

/// What this process may use, given its affinity and its cgroups.
std::size_t usable_processors();
std::uint64_t usable_memory();

/// The private memory allowed for each process of a job, apart from the arrays that they share.
constexpr std::uint64_t process_memory = std::uint64_t{64} << 20;

}  // namespace bigmap
