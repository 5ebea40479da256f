// The instruction set that kernels run with.
#pragma once

#include <cstdint>

namespace bigmap {

/// The instruction set that the kernels run with here, such as "AVX2".
const char* simd_target();
/// Those that they could run with, a bit for each.
std::uint64_t simd_targets();
void limit_simd_targets(std::uint64_t targets);

/// Makes this thread treat denormal numbers as zero; they are a hundred times slower.
void flush_denormals();

}  // namespace bigmap
