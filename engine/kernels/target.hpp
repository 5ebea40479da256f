#pragma once

namespace bigmap {

/// The instruction set that the kernels run with here, such as "AVX2".
const char* simd_target();

/// Makes this thread treat denormal numbers as zero; they are a hundred times slower.
void flush_denormals();

}  // namespace bigmap
