#include "kernels/target.hpp"

#include "kernels/enabled_targets.hpp"
// clang-format off
#include <hwy/targets.h>
// clang-format on

#if defined(__SSE2__)
#include <xmmintrin.h>
#endif

namespace bigmap {

const char* simd_target() {
  const auto usable = hwy::SupportedTargets() & HWY_TARGETS;
  return hwy::TargetName(usable & -usable);  // The lowest bit is the best.
}

std::uint64_t simd_targets() { return hwy::SupportedTargets(); }

// Highway forgets DisableTargets whenever it is asked what is supported; this limit lasts.
void limit_simd_targets(std::uint64_t targets) {
  hwy::SetSupportedTargetsForTest(static_cast<std::int64_t>(targets));
}

void flush_denormals() {
#if defined(__SSE2__)
  _mm_setcsr(_mm_getcsr() | 0x8040);
#endif
}

}  // namespace bigmap
