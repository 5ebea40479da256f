// Makes all ranks compute the same bits.
#pragma once

#include "worker/mpi/hosts.hpp"

namespace bigmap {

/// Makes all ranks compute the same bits: fails unless they run one build, and sets them to one
/// SIMD target and one BLAS kernel on one thread.
void agree_on_arithmetic(const Group& world);

}  // namespace bigmap
