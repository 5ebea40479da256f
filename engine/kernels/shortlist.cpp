#include "kernels/shortlist.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstring>

#include "kernels/distance.hpp"
#include "kernels/enabled_targets.hpp"
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/shortlist.cpp"
#include <hwy/foreach_target.h>

#include "kernels/simd-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace bigmap::HWY_NAMESPACE {

/// Moves every greater entry up by one, without a branch. best[-1] is minus infinity.
HWY_INLINE void insert(std::span<float> best, std::int32_t* places, float squared,
                       std::size_t place) {
  const Floats value = all(squared);
  for (std::size_t at = round_up(best.size(), width); at > 0;) {
    at -= width;
    const Floats here = load(best.data() + at), before = load(best.data() + at - 1);
    store(Min(here, Max(before, value)), best.data() + at);
    const Integers arriving = IfThenElse(RebindMask(di, before > value), LoadU(di, places + at - 1),
                                         Set(di, static_cast<std::int32_t>(place)));
    StoreU(IfThenElse(RebindMask(di, here > value), arriving, LoadU(di, places + at)), di,
           places + at);
  }
}

/// A bit for each of up to 64 values from `run` on that is below `bound`.
HWY_INLINE std::uint64_t bits_below(std::span<const float> squared, std::size_t run, float bound) {
  std::uint64_t below = 0;
  for (std::size_t at = run; at < std::min(run + 64, squared.size()); at += width) {
    std::uint64_t bits = 0;
    StoreMaskBits(df, load(&squared[at]) < all(bound), reinterpret_cast<std::uint8_t*>(&bits));
    below |= bits << (at - run);
  }
  return below;
}

void Offer(std::span<float> best, std::int32_t* places, std::span<const float> squared,
           std::size_t first) {
  for (std::size_t run = 0; run < squared.size(); run += 64) {
    for (auto below = bits_below(squared, run, best.back()); below != 0; below &= below - 1) {
      const std::size_t at = run + std::countr_zero(below);
      insert(best, places, squared[at], first + at);
    }
  }
}

void OfferNew(std::span<float> best, std::int32_t* places, std::span<const float> squared,
              const std::int32_t* offered) {
  for (std::size_t run = 0; run < squared.size(); run += 64) {
    for (auto below = bits_below(squared, run, best.back()); below != 0; below &= below - 1) {
      const std::size_t at = run + std::countr_zero(below);
      auto known = FirstN(di, 0);
      for (std::size_t held = 0; held < best.size(); held += width) {
        known = Or(known, LoadU(di, places + held) == Set(di, offered[at]));
      }
      if (AllFalse(di, known)) insert(best, places, squared[at], offered[at]);
    }
  }
}

bool Holds(std::span<const std::int32_t> places, std::int32_t place) {
  if (places.size() < width) return std::ranges::count(places, place) > 0;
  auto found = LoadU(di, &places[places.size() - width]) == Set(di, place);
  for (std::size_t at = 0; at + width < places.size(); at += width) {
    found = Or(found, LoadU(di, &places[at]) == Set(di, place));
  }
  return !AllFalse(di, found);
}

}  // namespace bigmap::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace bigmap {

HWY_EXPORT(Offer);
HWY_EXPORT(OfferNew);
HWY_EXPORT(Holds);

bool holds(std::span<const std::int32_t> places, std::int32_t place) {
  return HWY_DYNAMIC_DISPATCH(Holds)(places, place);
}

Shortlists::Shortlists(std::size_t queries, std::size_t wanted)
    : wanted_(wanted), squared_(start(queries), INFINITY), places_(start(queries), -1) {
  for (std::size_t query = 0; query < queries; ++query) squared_[start(query) - 1] = -INFINITY;
}

std::size_t Shortlists::start(std::size_t query) const {
  return lanes + query * (round_up(wanted_, lanes) + lanes);
}

void Shortlists::offer(std::size_t query, std::span<const float> squared, std::size_t first) {
  const std::span best(&squared_[start(query)], wanted_);
  HWY_DYNAMIC_DISPATCH(Offer)(best, &places_[start(query)], squared, first);
}

void Shortlists::offer_new(std::size_t query, std::span<const float> squared,
                           const std::int32_t* places) {
  const std::span best(&squared_[start(query)], wanted_);
  HWY_DYNAMIC_DISPATCH(OfferNew)(best, &places_[start(query)], squared, places);
}

void Shortlists::assign(std::size_t query, NearestList list) {
  std::copy_n(list.rows().data(), wanted_, &places_[start(query)]);
  std::memcpy(&squared_[start(query)], list.distance_bits().data(), wanted_ * sizeof(float));
}

std::span<const float> Shortlists::squared(std::size_t query) const {
  const std::span best(&squared_[start(query)], wanted_);
  if (best.back() < INFINITY) return best;
  return {best.begin(), std::lower_bound(best.begin(), best.end(), INFINITY)};
}

std::span<const std::int32_t> Shortlists::places(std::size_t query) const {
  return {&places_[start(query)], squared(query).size()};
}

}  // namespace bigmap
#endif
