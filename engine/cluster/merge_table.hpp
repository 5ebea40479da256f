// The columns of the merge tree.
#pragma once

#include <cstddef>

/// The columns of the section `merges`.
namespace bigmap::merge_column {
enum : std::size_t { kept, absorbed, score, clusters, s2nr, count };
}
