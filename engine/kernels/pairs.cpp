#include "kernels/pairs.hpp"

#include <algorithm>
#include <cmath>

#include "kernels/enabled_targets.hpp"
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/pairs.cpp"
#include <hwy/foreach_target.h>

#include "kernels/simd-inl.hpp"
// After the vector operations that it uses.
#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace bigmap::HWY_NAMESPACE {

void AddTransposed(const Triangle& p, std::size_t first, Matrix<const float> conditional) {
  // Interleaving the four quarters of a tile, twice over, transposes it.
  HWY_ALIGN float tiles[2][lanes * lanes];
  for (std::size_t i = 0; i < first + lanes; i += lanes) {
    for (std::size_t row = 0; row < lanes / 4; ++row) {
      for (std::size_t at = 0; at < lanes; at += width) {
        const auto part = [&](std::size_t quarter)
                              HWY_ATTR { return load(&conditional(4 * quarter + row, i + at)); };
        StoreInterleaved4(part(0), part(1), part(2), part(3), df,
                          &tiles[0][4 * (row * lanes + at)]);
      }
    }
    for (std::size_t at = 0; at < 4 * lanes; at += width) {
      const auto part = [&](std::size_t quarter)
                            HWY_ATTR { return load(&tiles[0][4 * lanes * quarter + at]); };
      StoreInterleaved4(part(0), part(1), part(2), part(3), df, &tiles[1][4 * at]);
    }
    for (std::size_t row = 0; row < lanes; ++row) {
      float* const target = p.row(i + row) + first;
      for (std::size_t at = 0; at < lanes; at += width) {
        store(load(target + at) + load(&tiles[1][row * lanes + at]), target + at);
      }
    }
  }
}

/// Sets `gap` to y_i - y_j for a vector of j, and returns 1 + distance².
template <std::size_t D>
HWY_INLINE Floats spread_of(const Floats (&one)[D], const Floats (&other)[D], Floats (&gap)[D]) {
  Floats total = all(1);
  BIGMAP_UNROLLED for (std::size_t a = 0; a < D; ++a) {
    gap[a] = one[a] - other[a];
    total = MulAdd(gap[a], gap[a], total);
  }
  return total;
}

HWY_INLINE auto after(std::size_t i, std::size_t j) {
  return Iota(df, static_cast<float>(j)) > all(static_cast<float>(i));
}

/// Each pair is met once and pushes both ways. A few rows at a time share the loads and stores of
/// a column, as many as the registers hold.
template <std::size_t D>
double forces(const Triangle& p, Matrix<const float> y, Matrix<float> attraction,
              Matrix<float> repulsion) {
  constexpr std::size_t rows = width == 16 && D == 2 ? 4 : 2;
  double total = 0;
  for (std::size_t i = 0; i < y.columns; i += rows) {
    Floats pull[rows][D], push[rows][D], weights = all(0);
    const float* affinity[rows];
    BIGMAP_UNROLLED for (std::size_t r = 0; r < rows; ++r) {
      affinity[r] = p.row(i + r);
      BIGMAP_UNROLLED for (std::size_t a = 0; a < D; ++a) pull[r][a] = push[r][a] = all(0);
    }
    const auto meet = [&](std::size_t j, auto on_diagonal) HWY_ATTR {
      Floats other[D], pulled[D], pushed[D];
      BIGMAP_UNROLLED for (std::size_t a = 0; a < D; ++a) {
        other[a] = load(&y(a, j));
        pulled[a] = load(&attraction(a, j));
        pushed[a] = load(&repulsion(a, j));
      }
      BIGMAP_UNROLLED for (std::size_t r = 0; r < rows; ++r) {
        Floats one[D], gap[D];
        BIGMAP_UNROLLED for (std::size_t a = 0; a < D; ++a) one[a] = all(y(a, i + r));
        Floats w = ApproximateReciprocal(spread_of(one, other, gap));
        if constexpr (on_diagonal) w = IfThenElseZero(after(i + r, j), w);
        weights = weights + w;
        const Floats pw = load(affinity[r] + j) * w, ww = w * w;
        BIGMAP_UNROLLED for (std::size_t a = 0; a < D; ++a) {
          pull[r][a] = MulAdd(pw, gap[a], pull[r][a]);
          push[r][a] = MulAdd(ww, gap[a], push[r][a]);
          pulled[a] = NegMulAdd(pw, gap[a], pulled[a]);
          pushed[a] = NegMulAdd(ww, gap[a], pushed[a]);
        }
      }
      BIGMAP_UNROLLED for (std::size_t a = 0; a < D; ++a) {
        store(pulled[a], &attraction(a, j));
        store(pushed[a], &repulsion(a, j));
      }
    };
    std::size_t j = i - i % width;
    for (; j < i + rows; j += width) meet(j, std::true_type{});
    for (; j < y.columns; j += width) meet(j, std::false_type{});
    BIGMAP_UNROLLED for (std::size_t r = 0; r < rows; ++r) {
      BIGMAP_UNROLLED for (std::size_t a = 0; a < D; ++a) {
        attraction(a, i + r) += sum(pull[r][a]);
        repulsion(a, i + r) += sum(push[r][a]);
      }
    }
    total += sum(weights);
  }
  return 2 * total;
}

template <std::size_t D>
double entropy(const Triangle& p, Matrix<const float> y) {
  double mass = 0, weighted = 0, total = 0;
  for (std::size_t i = 0; i < y.columns; ++i) {
    Floats one[D], other[D], gap[D], masses = all(0), logs = all(0), weights = all(0);
    BIGMAP_UNROLLED for (std::size_t a = 0; a < D; ++a) one[a] = all(y(a, i));
    for (std::size_t j = i - i % width; j < y.columns; j += width) {
      BIGMAP_UNROLLED for (std::size_t a = 0; a < D; ++a) other[a] = load(&y(a, j));
      const Floats spread = spread_of(one, other, gap);
      const Floats affinity = IfThenElseZero(after(i, j), load(p.row(i) + j));
      masses = masses + affinity;
      logs = MulAdd(affinity, hn::Log(df, spread), logs);
      weights = weights + IfThenElseZero(after(i, j), ApproximateReciprocal(spread));
    }
    mass += sum(masses);
    weighted += sum(logs);
    total += sum(weights);
  }
  return weighted / mass + std::log(2 * total);
}

template <std::size_t D, bool cauchy>
double repel(Matrix<const float> y, std::size_t points, std::size_t first, std::size_t last,
             Matrix<float> repulsion, float dof) {
  double total = 0;
  for (std::size_t i = first; i < last; i += width) {
    Floats one[D], other[D], gap[D], push[D], weights = all(0);
    BIGMAP_UNROLLED for (std::size_t a = 0; a < D; ++a) one[a] = load(&y(a, i)), push[a] = all(0);
    const Floats index = Iota(df, static_cast<float>(i));
    for (std::size_t j = 0; j < points; ++j) {
      BIGMAP_UNROLLED for (std::size_t a = 0; a < D; ++a) other[a] = all(y(a, j));
      Floats spread = spread_of(one, other, gap);
      if constexpr (!cauchy) spread = MulAdd(spread - all(1), all(1 / dof), all(1));
      const Floats u = ApproximateReciprocal(spread);
      // The floor keeps clear of denormals, which are slow.
      const Floats w =
          IfThenZeroElse(index == all(static_cast<float>(j)),
                         cauchy ? u : hn::Exp(df, Max(all(-dof) * hn::Log(df, spread), all(-60))));
      weights = weights + w;
      BIGMAP_UNROLLED for (std::size_t a = 0; a < D; ++a) push[a] = MulAdd(w * u, gap[a], push[a]);
    }
    BIGMAP_UNROLLED for (std::size_t a = 0; a < D; ++a) store(push[a], &repulsion(a, i));
    total += sum(IfThenElseZero(index < all(static_cast<float>(points)), weights));
  }
  return total;
}

double PairForces(const Triangle& p, Matrix<const float> y, Matrix<float> attraction,
                  Matrix<float> repulsion) {
  return (y.rows == 2 ? forces<2> : forces<3>)(p, y, attraction, repulsion);
}

double CrossEntropy(const Triangle& p, Matrix<const float> y) {
  return (y.rows == 2 ? entropy<2> : entropy<3>)(p, y);
}

double ExactRepulsion(Matrix<const float> y, std::size_t points, std::size_t first,
                      std::size_t last, Matrix<float> repulsion, float dof) {
  const auto kernel = y.rows == 2 ? (dof == 1 ? repel<2, true> : repel<2, false>)
                                  : (dof == 1 ? repel<3, true> : repel<3, false>);
  return kernel(y, points, first, last, repulsion, dof);
}

}  // namespace bigmap::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace bigmap {

HWY_EXPORT(AddTransposed);
HWY_EXPORT(PairForces);
HWY_EXPORT(CrossEntropy);
HWY_EXPORT(ExactRepulsion);

Triangle::Triangle(std::size_t points)
    : padded_(round_up(points, lanes)),
      memory_(std::make_unique_for_overwrite<float[]>(padded_ * (padded_ + lanes) / 2 + lanes)),
      values_(aligned(memory_.get())) {}

void Triangle::add(std::size_t first, Matrix<const float> conditional) {
  for (std::size_t i = 0; i < lanes; ++i) {
    std::copy_n(&conditional(i, first), padded_ - first, row(first + i) + first);
  }
  HWY_DYNAMIC_DISPATCH(AddTransposed)(*this, first, conditional);
}

void banish_padding(Matrix<float> positions, std::size_t points) {
  for (std::size_t axis = 0; axis < positions.rows; ++axis) {
    for (std::size_t i = points; i < positions.columns; ++i) {
      positions(axis, i) = 1e15F * static_cast<float>(1 + i - points);
    }
  }
}

double pair_forces(const Triangle& p, Matrix<const float> positions, Matrix<float> attraction,
                   Matrix<float> repulsion) {
  std::ranges::fill(attraction.all(), 0);
  std::ranges::fill(repulsion.all(), 0);
  return HWY_DYNAMIC_DISPATCH(PairForces)(p, positions, attraction, repulsion);
}

double cross_entropy(const Triangle& p, Matrix<const float> positions) {
  return HWY_DYNAMIC_DISPATCH(CrossEntropy)(p, positions);
}

double exact_repulsion(Matrix<const float> positions, std::size_t points, std::size_t first,
                       std::size_t last, Matrix<float> repulsion, float dof) {
  return HWY_DYNAMIC_DISPATCH(ExactRepulsion)(positions, points, first, last, repulsion, dof);
}

}  // namespace bigmap
#endif
