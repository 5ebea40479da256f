#include "kernels/step.hpp"

#include "kernels/enabled_targets.hpp"
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/step.cpp"
#include <hwy/foreach_target.h>

#include "kernels/simd-inl.hpp"
// After the vector operations that it uses.
#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace bigmap::HWY_NAMESPACE {

Spread SpreadOf(Matrix<const float> positions, std::size_t points, std::size_t first,
                std::size_t last) {
  Spread spread;
  for (std::size_t axis = 0; axis < positions.rows; ++axis) {
    Floats low = all(INFINITY), high = all(-INFINITY), total = all(0), squares = all(0);
    for (std::size_t i = first; i < std::min(last, points); i += width) {
      const auto real = FirstN(df, std::min(width, points - i));
      const Floats y = IfThenElseZero(real, load(&positions(axis, i)));
      low = IfThenElse(real, Min(low, y), low);
      high = IfThenElse(real, Max(high, y), high);
      total = total + y;
      squares = MulAdd(y, y, squares);
    }
    spread.low[axis] = least(low);
    spread.high[axis] = greatest(high);
    spread.sum[axis] = sum(total);
    spread.squares += sum(squares);
  }
  return spread;
}

void EncodePositions(Matrix<const float> positions, std::size_t first, std::size_t last,
                     const Coded& coded) {
  for (std::size_t i = first; i < last; i += width) {
    const auto code = [&](std::size_t axis) HWY_ATTR {
      const Floats steps =
          (load(&positions(axis, i)) - all(coded.origin[axis])) * all(1 / coded.unit);
      return NearestInt(Min(Max(steps, all(0)), all(65535)));
    };
    StoreU(Or(code(0), hn::ShiftLeft<16>(code(1))), di, &coded.codes(0, i));
    if (positions.rows == 3) StoreU(code(2), di, &coded.codes(1, i));
  }
}

/// In units of the code.
template <std::size_t D, class Fetch>
HWY_INLINE void decode(Fetch fetch, Floats (&position)[D]) {
  const Integers both = fetch(0);
  position[0] = ConvertTo(df, And(both, Set(di, 0xffff)));
  position[1] = ConvertTo(df, BitCast(di, hn::ShiftRight<16>(BitCast(du, both))));
  if constexpr (D == 3) position[2] = ConvertTo(df, fetch(1));
}

/// The codes at the ends of `Count` edges, each in its own lane. Broadcasts and blends beat gather
/// instructions threefold wherever microcode guards those, and match them elsewhere.
template <std::size_t Count = width>
HWY_INLINE Integers fetch_ends(const std::uint32_t* edges, std::uint32_t end_mask,
                               const std::int32_t* codes) {
  if constexpr (Count == 1) {
    return Set(di, codes[*edges & end_mask]);
  } else {
    const Integers low = fetch_ends<Count / 2>(edges, end_mask, codes);
    const Integers high = fetch_ends<Count / 2>(edges + Count / 2, end_mask, codes);
#if HWY_TARGET != HWY_SCALAR
    constexpr hn::Repartition<std::int64_t, decltype(di)> pairs;
    if constexpr (Count == 4)
      return BitCast(di, OddEven(BitCast(pairs, high), BitCast(pairs, low)));
    if constexpr (Count == 8) return OddEvenBlocks(high, low);
    if constexpr (Count == 16) return ConcatUpperLower(di, high, low);
#endif
    return OddEven(high, low);
  }
}

/// The codes of more points than this do not stay in a core's own cache.
constexpr std::size_t most_cached_points = 1 << 17;

template <std::size_t D, bool with_cost>
double pull(const Affinities& p, const Coded& coded, std::size_t first, std::size_t last,
            Matrix<float> attraction, float dof) {
  // Distances stay in units of the code, in which the kernel's squared width is this.
  const float one = dof / (coded.unit * coded.unit), weight_unit = dof * p.code.unit * p.code.unit;
  const std::int32_t* const codes[2] = {coded.codes.data, &coded.codes(D - 2)};
  const std::uint32_t end_mask = p.code.end_mask();
  const auto end_bits = Set(du, p.code.end_bits);
  constexpr std::size_t ahead = 16;
  const std::size_t rows_to_look_ahead =
      coded.codes.columns > most_cached_points ? std::max(p.edges.rows, ahead) - ahead : 0;
  double cost = 0;
  for (std::size_t i = first; i < last; i += width) {
    Floats own[D], other[D], total[D], logs = all(0);
    decode([&](std::size_t row) HWY_ATTR { return LoadU(di, codes[row] + i); }, own);
    BIGMAP_UNROLLED for (Floats& axis : total) axis = all(0);
    const std::size_t bottom = p.starts[i / lanes + 1];
    for (std::size_t row = p.starts[i / lanes]; row < bottom; ++row) {
      const std::uint32_t* const edges = p.edges.data + row * lanes + i % lanes;
      __builtin_prefetch(edges + 4 * ahead * lanes);
      if (row < rows_to_look_ahead) {
        BIGMAP_UNROLLED for (std::size_t k = 0; k < (D - 1) * width; ++k) {
          __builtin_prefetch(codes[k / width] + (edges[ahead * lanes + k % width] & end_mask), 0,
                             2);
        }
      }
      decode([&](std::size_t k) HWY_ATTR { return fetch_ends(edges, end_mask, codes[k]); }, other);
      Floats gap[D], spread = all(one);
      BIGMAP_UNROLLED for (std::size_t a = 0; a < D; ++a) {
        gap[a] = own[a] - other[a];
        spread = MulAdd(gap[a], gap[a], spread);
      }
      const Floats root = ConvertTo(df, BitCast(di, LoadU(du, edges) >> end_bits));
      const Floats force = root * root * ApproximateReciprocal(spread);
      BIGMAP_UNROLLED for (std::size_t a = 0; a < D; ++a) total[a] =
          MulAdd(force, gap[a], total[a]);
      if constexpr (with_cost) logs = MulAdd(root * root, hn::Log(df, spread * all(1 / one)), logs);
    }
    BIGMAP_UNROLLED for (std::size_t a = 0; a < D; ++a) {
      store(total[a] * all(weight_unit / coded.unit), &attraction(a, i - first));
    }
    if constexpr (with_cost) cost += sum(logs) * weight_unit;
  }
  return cost;
}

double Attract(const Affinities& p, const Coded& coded, std::size_t first, std::size_t last,
               Matrix<float> attraction, bool with_cost, float dof) {
  const auto kernel = attraction.rows == 2 ? (with_cost ? pull<2, true> : pull<2, false>)
                                           : (with_cost ? pull<3, true> : pull<3, false>);
  return kernel(p, coded, first, last, attraction, dof);
}

/// A gain grows while the point keeps moving downhill along its axis, and shrinks when it turns.
void TakeStep(const Step& step, std::size_t first, std::size_t last,
              Matrix<const float> attraction) {
  for (std::size_t axis = 0; axis < attraction.rows; ++axis) {
    float* const positions = &step.positions(axis);
    float* const velocities = &step.velocity(axis);
    float* const gains = &step.gains(axis);
    for (std::size_t i = first; i < last; i += width) {
      const Floats y = load(positions + i), velocity = load(velocities + i);
      const Floats strayed =
          y - MulAdd(all(step.stretch), load(&step.anchor(axis, i)), all(step.centre[axis]));
      const Floats gradient = all(step.pull) * load(&attraction(axis, i - first)) -
                              all(step.push) * load(&step.repulsion(axis, i)) +
                              all(step.tether) * strayed;
      Floats gain = load(gains + i);
      gain = IfThenElse(gradient * velocity < all(0), gain + all(0.2F),
                        Max(gain * all(0.8F), all(0.01F)));
      Floats move =
          all(step.momentum) * velocity - all(step.rate) * load(&step.rates[i]) * gain * gradient;
      move = Min(Max(move, all(-step.longest)), all(step.longest));
      store(gain, gains + i);
      store(move, velocities + i);
      store(y + move, positions + i);
    }
  }
}

}  // namespace bigmap::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace bigmap {

HWY_EXPORT(SpreadOf);
HWY_EXPORT(EncodePositions);
HWY_EXPORT(Attract);
HWY_EXPORT(TakeStep);

void Spread::add(const Spread& other) {
  for (std::size_t axis = 0; axis < 3; ++axis) {
    low[axis] = std::min(low[axis], other.low[axis]);
    high[axis] = std::max(high[axis], other.high[axis]);
    sum[axis] += other.sum[axis];
  }
  squares += other.squares;
}

Spread spread_of(Matrix<const float> positions, std::size_t points, std::size_t first,
                 std::size_t last) {
  return HWY_DYNAMIC_DISPATCH(SpreadOf)(positions, points, first, last);
}

void encode_positions(Matrix<const float> positions, std::size_t first, std::size_t last,
                      const Coded& coded) {
  HWY_DYNAMIC_DISPATCH(EncodePositions)(positions, first, last, coded);
}

double attract(const Affinities& p, const Coded& coded, std::size_t first, std::size_t last,
               Matrix<float> attraction, bool with_cost, float dof) {
  return HWY_DYNAMIC_DISPATCH(Attract)(p, coded, first, last, attraction, with_cost, dof);
}

void take_step(const Step& step, std::size_t first, std::size_t last,
               Matrix<const float> attraction) {
  HWY_DYNAMIC_DISPATCH(TakeStep)(step, first, last, attraction);
}

}  // namespace bigmap
#endif
