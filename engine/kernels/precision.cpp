#include "kernels/precision.hpp"

#include <algorithm>
#include <cmath>

#include "kernels/enabled_targets.hpp"
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/precision.cpp"
#include <hwy/foreach_target.h>

#include "kernels/simd-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace bigmap::HWY_NAMESPACE {

/// exp(-x) for x from 0 to 80, to 3e-7. Highway's Exp has three times the instructions, most of
/// them for ranges that cannot occur here.
HWY_INLINE Floats decay(Floats x) {
  const Floats rounder =
      all(12582912);  // 1.5 * 2^23: a sum with it has its integer in the low bits.
  const Floats shifted = MulAdd(x, all(-1.44269504F), rounder);
  const Floats fraction = NegMulAdd(x, all(1.44269504F), rounder - shifted);
  Floats power = all(1.32764719e-3F);
  BIGMAP_UNROLLED for (const float term :
                       {9.67554133e-3F, 5.55071327e-2F, 2.40221197e-1F, 6.93146967e-1F, 1.0F}) {
    power = MulAdd(power, fraction, all(term));
  }
  return BitCast(df, BitCast(di, power) + hn::ShiftLeft<23>(BitCast(di, shifted)));
}

constexpr float negligible = 80;

/// The vector at `at`, with `filler` past the end.
HWY_INLINE Floats load_or(std::span<const float> values, std::size_t at, float filler) {
  if (HWY_LIKELY(at + width <= values.size())) return load(&values[at]);
  float padded[width];
  std::fill(std::copy(values.begin() + at, values.end(), padded), padded + width, filler);
  return load(padded);
}

float least_above(std::span<const float> values, float floor) {
  Floats lowest = all(INFINITY);
  for (std::size_t at = 0; at < values.size(); at += width) {
    const Floats value = load_or(values, at, INFINITY);
    lowest = Min(lowest, IfThenElse(value > all(floor), value, all(INFINITY)));
  }
  return least(lowest);
}

struct Entropy {
  double value;
  double fall;  // Its derivative by log β, negated.
};

Entropy entropy_at(std::span<const float> squared, std::span<const float> weights, float nearest,
                   double precision) {
  Floats total = all(0), first = all(0), second = all(0);
  for (std::size_t at = 0; at < squared.size(); at += width) {
    const Floats gap = load_or(squared, at, INFINITY) - all(nearest);
    const Floats x = Min(gap * all(static_cast<float>(precision)), all(negligible));
    Floats p = decay(x);
    if (!weights.empty()) p = p * load_or(weights, at, 0);
    total = total + p;
    first = MulAdd(p, x, first);
    second = MulAdd(p * x, x, second);
  }
  const double mass = sum(total), mean = sum(first) / mass;
  return {std::log(mass) + mean, sum(second) / mass - mean * mean};
}

/// Newton's method on log β, falling back on bisection when it leaves what is known to bracket it.
double FitPrecision(std::span<const float> squared, double perplexity,
                    std::span<const float> weights, double guess) {
  const float nearest = least_above(squared, -1);
  const float gap = least_above(squared, nearest) - nearest;
  if (!std::isfinite(gap)) return nearest > 0 && std::isfinite(nearest) ? 1 / nearest : 1;

  const double target = std::log(perplexity);
  double low = std::log(1e-36), high = std::log(std::min(30.0 / gap, 1e36));
  if (!(guess > 0)) guess = 1 / (gap * perplexity + 0.2 * nearest);
  double at = std::clamp(std::log(guess), low, high);
  for (int pass = 0; pass < 100 && high - low > 1e-6; ++pass) {
    const Entropy entropy = entropy_at(squared, weights, nearest, std::exp(at));
    const double excess = entropy.value - target;
    (excess > 0 ? low : high) = at;
    const double step = excess / std::max(entropy.fall, 1e-12);
    if (std::abs(step) < 4e-3 && std::abs(excess) < 4e-3) return std::exp(at + step);
    // So nearly uniform that a lower β changes nothing: the perplexity cannot be reached.
    if (excess < 0 && entropy.fall < 1e-6 &&
        entropy_at(squared, weights, nearest, 1e-36).value < entropy.value + 1e-5) {
      break;
    }
    const double next = at + std::clamp(step, -2.0 - pass, 2.0 + pass);
    at = next > low && next < high ? next : (low + high) / 2;
  }
  return std::exp(at);
}

void ToProbabilities(std::span<float> squared, double precision) {
  const float nearest = least_above(squared, -1);
  const auto put = [&](Floats values, std::size_t at) HWY_ATTR {
    if (HWY_LIKELY(at + width <= squared.size())) return store(values, &squared[at]);
    float padded[width];
    store(values, padded);
    std::copy_n(padded, squared.size() - at, &squared[at]);
  };
  Floats total = all(0);
  for (std::size_t at = 0; at < squared.size(); at += width) {
    const Floats gap = load_or(squared, at, INFINITY) - all(nearest);
    const Floats x = gap * all(static_cast<float>(precision));
    const Floats p = IfThenElseZero(x < all(negligible), decay(Min(x, all(negligible))));
    total = total + p;
    put(p, at);
  }
  const Floats scale = all(1 / std::max(sum(total), 1.0F));
  for (std::size_t at = 0; at < squared.size(); at += width) {
    put(load_or(squared, at, 0) * scale, at);
  }
}

}  // namespace bigmap::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace bigmap {

HWY_EXPORT(FitPrecision);
HWY_EXPORT(ToProbabilities);

double fit_precision(std::span<const float> squared, double perplexity,
                     std::span<const float> weights, double guess) {
  return HWY_DYNAMIC_DISPATCH(FitPrecision)(squared, perplexity, weights, guess);
}

void to_probabilities(std::span<float> squared, double precision) {
  HWY_DYNAMIC_DISPATCH(ToProbabilities)(squared, precision);
}

}  // namespace bigmap
#endif
