// The processors and memory that this process may use.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>

namespace bigmap {

/// What this process may use, given its affinity and its cgroups. `root` is the folder that holds
/// proc and sys.
std::size_t usable_processors(const std::string& root = "");
std::uint64_t usable_memory(const std::string& root = "");

/// The private memory allowed for each process of a job, apart from the arrays that they share.
constexpr std::uint64_t process_memory = std::uint64_t{64} << 20;

}  // namespace bigmap
