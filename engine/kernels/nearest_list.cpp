#include "kernels/nearest_list.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <utility>

#include "kernels/distance.hpp"
#include "kernels/enabled_targets.hpp"
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/nearest_list.cpp"
#include <hwy/foreach_target.h>

#include "kernels/simd-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace bigmap::HWY_NAMESPACE {

/// Distances that are not negative rise as their bits do.
constexpr auto infinite_bits = std::bit_cast<std::int32_t>(INFINITY);
constexpr std::size_t list_vectors = lanes / width;

HWY_INLINE Integers bits_at(const float* squared) { return BitCast(di, load(squared)); }

void RankValues(const std::int32_t* values, std::size_t count, std::int32_t* ranks) {
  for (std::size_t first = 0; first < count; first += lanes) {
    Integers own[list_vectors], rank[list_vectors];
    BIGMAP_UNROLLED for (std::size_t v = 0; v < list_vectors; ++v) {
      own[v] = LoadU(di, values + first + v * width);
      rank[v] = Zero(di);
    }
    // A true mask is -1, and a value that comes earlier counts as one less.
    const auto count_below = [&](std::size_t from, std::size_t to, auto lowered) HWY_ATTR {
      for (std::size_t j = from; j < to; ++j) {
        const Integers other = Set(di, values[j]);
        BIGMAP_UNROLLED for (std::size_t v = 0; v < list_vectors; ++v) {
          rank[v] = rank[v] - VecFromMask(di, lowered(other, j, v) < own[v]);
        }
      }
    };
    const std::size_t last = std::min(count, first + lanes);
    count_below(0, first, [](Integers other, auto, auto) HWY_ATTR { return other - Set(di, 1); });
    count_below(first, last, [&](Integers other, std::size_t j, std::size_t v) HWY_ATTR {
      const Integers earlier = Set(di, static_cast<std::int32_t>(j - first));
      return other + VecFromMask(di, earlier < Iota(di, static_cast<std::int32_t>(v * width)));
    });
    count_below(last, count, [](Integers other, auto, auto) HWY_ATTR { return other; });
    BIGMAP_UNROLLED for (std::size_t v = 0; v < list_vectors; ++v) {
      StoreU(rank[v], di, ranks + first + v * width);
    }
  }
}

/// At least `wanted` of the distances are no greater: the greatest of so many groups' least.
std::int32_t bound_of(std::span<const float> squared, std::size_t wanted) {
  Integers greatest = Zero(di);
  for (std::size_t group = 0; group < wanted; group += width) {
    Integers lowest = Set(di, infinite_bits);
    for (std::size_t at = group; at < squared.size(); at += wanted) {
      lowest = Min(lowest, bits_at(&squared[at]));
    }
    greatest = Max(greatest, lowest);
  }
  return GetLane(MaxOfLanes(di, greatest));
}

void MergeList(NearestList list, std::span<const float> squared, const std::int32_t* offered,
               bool may_be_held, std::span<std::int32_t> scratch) {
  const std::size_t size = list.size(), room = scratch.size() / 4;
  std::int32_t *const own_rows = list.rows().data(), *const own_bits = list.distance_bits().data();
  std::int32_t *const rows = scratch.data(), *const bits = rows + room, *const ranks = bits + room;
  std::size_t held = 0;
  constexpr hn::CappedTag<std::int32_t, NearestList::step> ds;
  for (std::size_t at = 0; at < size; at += Lanes(ds)) {
    StoreU(LoadU(ds, own_rows + at), ds, rows + at);
    StoreU(LoadU(ds, own_bits + at), ds, bits + at);
    held += CountTrue(ds, LoadU(ds, own_bits + at) < Set(ds, infinite_bits));
  }
  std::int32_t bound = own_bits[size - 1];
  if (held < size) {
    const std::int32_t enough =
        bound_of(squared, round_up(may_be_held ? size : size - held, lanes));
    bound = std::min(bound, std::max(enough, held > 0 ? own_bits[held - 1] : 0) + 1);
  }

  std::size_t count = held;
  for (std::size_t at = 0; at < squared.size(); at += width) {
    const auto is_near = bits_at(&squared[at]) < Set(di, bound);
    StoreU(compress(bits_at(&squared[at]), is_near), di, bits + count);
    StoreU(compress(LoadU(di, offered + at), is_near), di, rows + count);
    count += CountTrue(di, is_near);
  }
  if (may_be_held && held > 0) {
    const std::size_t near = std::exchange(count, held);
    for (std::size_t at = held; at < near; at += width) {
      const Integers some = LoadU(di, rows + at);
      auto is_new = FirstN(di, near - at);
      for (std::size_t first = 0; first < size; first += NearestList::step) {
        BIGMAP_UNROLLED for (std::size_t k = 0; k < NearestList::step; ++k) {
          is_new = AndNot(some == Set(di, own_rows[first + k]), is_new);
        }
      }
      StoreU(compress(LoadU(di, bits + at), is_new), di, bits + count);
      StoreU(compress(some, is_new), di, rows + count);
      count += CountTrue(di, is_new);
    }
  }
  if (count == held) return;

  RankValues(bits, count, ranks);
  std::int32_t* const sorted = ranks + room;
  for (std::size_t i = 0; i < count; ++i) sorted[ranks[i]] = static_cast<std::int32_t>(i);
  for (std::size_t rank = 0; rank < std::min(size, count); ++rank) {
    own_rows[rank] = rows[sorted[rank]];
    own_bits[rank] = bits[sorted[rank]];
  }
}

}  // namespace bigmap::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace bigmap {

HWY_EXPORT(RankValues);
HWY_EXPORT(MergeList);

void rank_values(const std::int32_t* values, std::size_t count, std::int32_t* ranks) {
  HWY_DYNAMIC_DISPATCH(RankValues)(values, count, ranks);
}

void NearestList::clear() const {
  std::ranges::fill(rows(), -1);
  std::ranges::fill(distance_bits(), std::bit_cast<std::int32_t>(INFINITY));
}

void ListMerger::merge(NearestList list, std::span<const float> squared, const std::int32_t* rows,
                       bool may_be_held) {
  const std::size_t needed = 4 * (list.size() + squared.size() + lanes);
  if (scratch_.size() < needed) scratch_.resize(needed);
  HWY_DYNAMIC_DISPATCH(MergeList)
  (list, squared, rows, may_be_held, std::span(scratch_).first(needed));
}

}  // namespace bigmap
#endif
