// Shares an open file among the ranks of a host.
#pragma once

#include <string>

#include "system/file.hpp"
#include "worker/mpi/hosts.hpp"

namespace bigmap {

/// Rank 0's `file`, opened anew by each rank of `host`.
File pass_file(const Group& host, const File& file, const std::string& name);

}  // namespace bigmap
