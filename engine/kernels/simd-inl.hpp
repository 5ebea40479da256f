// The names that every kernel uses. Highway compiles this once for each target.
#if defined(BIGMAP_SIMD_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef BIGMAP_SIMD_INL
#undef BIGMAP_SIMD_INL
#else
#define BIGMAP_SIMD_INL
#endif

#include <hwy/highway.h>

#include <array>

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

/// Moves the chosen lanes to the front.
template <class Vector, class Mask>
HWY_INLINE Vector compress(Vector values, Mask chosen) {
#if HWY_TARGET == HWY_AVX2
  // Highway 1.0's own copies its table to the stack at every call.
  static constexpr auto orders = [] {
    std::array<std::uint32_t, 256> table{};
    for (std::uint32_t bits = 0; bits < table.size(); ++bits) {
      for (std::uint32_t lane = width; lane-- > 0;) {
        if (bits >> lane & 1) table[bits] = table[bits] << 4 | lane;
      }
    }
    return table;
  }();
  constexpr hn::DFromV<Vector> d;
  std::uint8_t bits[8];
  hn::StoreMaskBits(d, chosen, bits);
  const auto order = hn::Set(du, orders[bits[0]]) >> hn::ShiftLeft<2>(hn::Iota(du, 0));
  return hn::TableLookupLanes(values, hn::IndicesFromVec(d, hn::And(order, hn::Set(du, 7))));
#else
  return hn::Compress(values, chosen);
#endif
}

}  // namespace bigmap::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

/// For short loops over arrays of vectors, which stay in registers only when unrolled.
#define BIGMAP_UNROLLED _Pragma("GCC unroll 16")

#endif
