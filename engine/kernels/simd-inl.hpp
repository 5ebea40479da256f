// The names that every kernel uses. Highway compiles this once for each target.
#if defined(BIGMAP_SIMD_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef BIGMAP_SIMD_INL
#undef BIGMAP_SIMD_INL
#else
#define BIGMAP_SIMD_INL
#endif

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace bigmap::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

constexpr hn::CappedTag<float, 16> df;
constexpr hn::RebindToSigned<decltype(df)> di;
constexpr hn::RebindToUnsigned<decltype(df)> du;
constexpr std::size_t width = hn::MaxLanes(df);
using Floats = hn::Vec<decltype(df)>;
using Integers = hn::Vec<decltype(di)>;

HWY_INLINE Floats all(float value) { return hn::Set(df, value); }
HWY_INLINE Floats load(const float* from) { return hn::LoadU(df, from); }
HWY_INLINE void store(Floats values, float* to) { hn::StoreU(values, df, to); }
HWY_INLINE float sum(Floats values) { return hn::GetLane(hn::SumOfLanes(df, values)); }
HWY_INLINE float least(Floats values) { return hn::GetLane(hn::MinOfLanes(df, values)); }
HWY_INLINE float greatest(Floats values) { return hn::GetLane(hn::MaxOfLanes(df, values)); }

}  // namespace bigmap::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

/// For short loops over arrays of vectors, which stay in registers only when unrolled.
#define BIGMAP_UNROLLED _Pragma("GCC unroll 16")

#endif
