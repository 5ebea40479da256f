#include "kernels/near_field.hpp"

#include <algorithm>

#include "kernels/enabled_targets.hpp"
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/near_field.cpp"
#include <hwy/foreach_target.h>

#include "kernels/simd-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace bigmap::HWY_NAMESPACE {

/// Only heaps of equal rows have more in three boxes, and they would cost the square of their size.
constexpr std::size_t most_in_run = 256;

struct Sources {
  HWY_ALIGN float position[3][9 * most_in_run + 2 * lanes];
  std::size_t count;

  /// The 27 boxes are 9 runs of the sorted points.
  void gather(const Boxes& boxes, std::size_t box) {
    count = 0;
    for (std::size_t run = 0; run < 9; ++run) {
      const std::size_t middle =
          box + ((run / 3 - 1) * boxes.counts[1] + run % 3 - 1) * boxes.counts[2];
      const std::size_t start = boxes.starts[middle - 1];
      const std::size_t size = std::min(most_in_run, boxes.starts[middle + 2] - start);
      std::size_t at = 0;
      do {
        BIGMAP_UNROLLED for (std::size_t a = 0; a < 3; ++a) {
          store(load(&boxes.positions(a, start + at)), &position[a][count + at]);
        }
      } while ((at += width) < size);
      count += size;
    }
    for (float* axis : position) store(all(1e6F), axis + count);
  }
};

HWY_INLINE Floats fourth_power(Floats x) { return (x * x) * (x * x); }

double AddNearField(const NarrowTerms& terms, const Boxes& boxes, std::size_t first,
                    std::size_t last, Matrix<float> forces) {
  const auto [wide, middle, narrow] = terms.heights;
  const float decay = terms.decay;
  Sources sources;
  Floats potential = all(0);
  for (std::size_t i = first; i < last; ++i) {
    if (i == first || boxes.box_of[i] != boxes.box_of[i - 1])
      sources.gather(boxes, boxes.box_of[i]);
    Floats own[3], push[3];
    BIGMAP_UNROLLED for (std::size_t a = 0; a < 3; ++a) own[a] = all(boxes.positions(a, i)),
                                                        push[a] = all(0);
    for (std::size_t j = 0; j < sources.count; j += width) {
      Floats gap[3], squared = all(0);
      BIGMAP_UNROLLED for (std::size_t a = 0; a < 3; ++a) {
        gap[a] = own[a] - load(&sources.position[a][j]);
        squared = MulAdd(gap[a], gap[a], squared);
      }
      // exp(-x) as (1 - x / 64)^64; each narrower term is the fourth power of the last.
      const Floats root = Max(NegMulAdd(squared, all(decay / 64), all(1)), all(0));
      const Floats one = fourth_power(fourth_power(fourth_power(root)));
      const Floats two = fourth_power(one), three = fourth_power(two);
      potential = potential + MulAdd(all(wide), one, MulAdd(all(middle), two, all(narrow) * three));
      const Floats force =
          MulAdd(all(wide * decay), one,
                 MulAdd(all(4 * middle * decay), two, all(16 * narrow * decay) * three));
      BIGMAP_UNROLLED for (std::size_t a = 0; a < 3; ++a) push[a] = MulAdd(force, gap[a], push[a]);
    }
    BIGMAP_UNROLLED for (std::size_t a = 0; a < 3; ++a) forces(a, boxes.order[i]) += sum(push[a]);
  }
  return sum(potential);
}

}  // namespace bigmap::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace bigmap {

HWY_EXPORT(AddNearField);

double add_near_field(const NarrowTerms& terms, const Boxes& boxes, std::size_t first,
                      std::size_t last, Matrix<float> forces) {
  return HWY_DYNAMIC_DISPATCH(AddNearField)(terms, boxes, first, last, forces);
}

}  // namespace bigmap
#endif
