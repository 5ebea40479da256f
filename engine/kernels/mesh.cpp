#include "kernels/mesh.hpp"

#include <algorithm>
#include <cstring>

#include "kernels/enabled_targets.hpp"
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/mesh.cpp"
#include <hwy/foreach_target.h>

#include "kernels/simd-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace bigmap::HWY_NAMESPACE {

/// The four nodes of one axis that a vector of points touches.
struct Spline {
  Integers first;
  Floats weight[4];
  Floats slope[4];
};

/// Positions are clamped to the mesh, so that not even a NaN can lead outside it.
HWY_INLINE Spline spline_at(Floats position, const Mesh& mesh, const Frame& frame,
                            std::size_t axis) {
  Floats place = (position - all(frame.origin[axis])) * all(1 / frame.spacing) - all(1);
  place =
      Min(IfThenElseZero(place > all(0), place), all(static_cast<float>(mesh.nodes[axis]) - 3.01F));
  const Integers first = ConvertTo(di, place);
  const Floats t = place - ConvertTo(df, first), s = all(1) - t, tt = t * t, ss = s * s;
  const Floats half = all(0.5F), sixth = all(1.0F / 6), two_thirds = all(2.0F / 3);
  return {first,
          {ss * s * sixth, MulAdd(tt, MulSub(t, half, all(1)), two_thirds),
           MulAdd(ss, MulSub(s, half, all(1)), two_thirds), tt * t * sixth},
          {Neg(ss * half), t * MulSub(t, all(1.5F), all(2)), s * NegMulAdd(s, all(1.5F), all(2)),
           tt * half}};
}

/// Points of one slab, waiting for their charges to be added.
template <std::size_t D>
struct Waiting {
  static constexpr std::size_t room = 256;
  float position[D][room + 2 * lanes] = {};
  std::size_t count = 0;
};

template <std::size_t D>
void add_charges(const Mesh& mesh, const Frame& frame, std::size_t top, std::size_t bottom,
                 const Waiting<D>& points) {
  constexpr hn::CappedTag<float, 4> quad;
  const std::size_t slice = mesh.slice(), line = mesh.line();
  for (std::size_t i = 0; i < points.count; i += width) {
    std::int32_t first[D][width];
    float weight[D - 1][4][width], along_line[width][4];
    BIGMAP_UNROLLED for (std::size_t a = 0; a < D; ++a) {
      const Spline spline = spline_at(load(&points.position[a][i]), mesh, frame, a);
      const auto& w = spline.weight;
      StoreU(spline.first, di, first[a]);
      if (a == D - 1) {
        StoreInterleaved4(w[0], w[1], w[2], w[3], df, &along_line[0][0]);
      } else {
        BIGMAP_UNROLLED for (std::size_t k = 0; k < 4; ++k) store(w[k], weight[a][k]);
      }
    }
    for (std::size_t lane = 0; lane < std::min(width, points.count - i); ++lane) {
      const auto add_line = [&](float* nodes, float charge) HWY_ATTR {
        for (std::size_t k = 0; k < 4; k += Lanes(quad)) {
          StoreU(
              MulAdd(Set(quad, charge), LoadU(quad, &along_line[lane][k]), LoadU(quad, nodes + k)),
              quad, nodes + k);
        }
      };
      const std::size_t start = first[0][lane];
      float* const corner =
          mesh.values + start * slice + first[D - 1][lane] + (D == 3 ? first[1][lane] * line : 0);
      BIGMAP_UNROLLED for (std::size_t x = 0; x < 4; ++x) {
        if (start + x - top >= bottom - top) continue;
        BIGMAP_UNROLLED for (std::size_t y = 0; y < (D == 3 ? 4 : 1); ++y) {
          add_line(corner + x * slice + y * line,
                   weight[0][x][lane] * (D == 3 ? weight[D - 2][y][lane] : 1));
        }
      }
    }
  }
}

template <std::size_t D>
void scatter(const Mesh& mesh, const Frame& frame, std::size_t top, std::size_t bottom,
             Matrix<const float> positions, std::size_t first, std::size_t last) {
  const Floats low = all(frame.origin[0] + frame.spacing * (static_cast<float>(top) - 2.01F));
  const Floats high = all(frame.origin[0] + frame.spacing * (static_cast<float>(bottom) + 1.01F));
  Waiting<D> waiting;
  for (std::size_t i = first; i < last; i += width) {
    const Floats x = load(&positions(0, i));
    const auto inside = And(And(x > low, x < high), FirstN(df, std::min(width, last - i)));
    BIGMAP_UNROLLED for (std::size_t a = 0; a < D; ++a) {
      store(compress(load(&positions(a, i)), inside), &waiting.position[a][waiting.count]);
    }
    waiting.count += CountTrue(df, inside);
    if (waiting.count < waiting.room && i + width < last) continue;
    add_charges(mesh, frame, top, bottom, waiting);
    waiting.count = 0;
  }
}

/// The 4 nodes of each line that a vector of points touches, line after line and point after point.
template <std::size_t D>
using Patches = float[D == 2 ? 4 : 16][width][4];

/// The spline's value over the last `Depth` axes, then its derivative along each of them.
template <std::size_t Depth>
HWY_INLINE void interpolate(const float (*lines)[width][4], const Spline* splines, Floats* result) {
  Floats inner[4][Depth];
  if constexpr (Depth == 1) {
    LoadInterleaved4(df, &lines[0][0][0], inner[0][0], inner[1][0], inner[2][0], inner[3][0]);
  }
  BIGMAP_UNROLLED for (std::size_t k = 0; k <= Depth; ++k) result[k] = all(0);
  BIGMAP_UNROLLED for (std::size_t node = 0; node < 4; ++node) {
    if constexpr (Depth > 1)
      interpolate<Depth - 1>(lines + node * (Depth == 3 ? 4 : 1), splines + 1, inner[node]);
    result[0] = MulAdd(splines->weight[node], inner[node][0], result[0]);
    result[1] = MulAdd(splines->slope[node], inner[node][0], result[1]);
    BIGMAP_UNROLLED for (std::size_t k = 1; k < Depth; ++k) {
      result[k + 1] = MulAdd(splines->weight[node], inner[node][k], result[k + 1]);
    }
  }
}

template <std::size_t D>
double gather(const Mesh& mesh, const Frame& frame, Matrix<const float> positions,
              std::size_t first, std::size_t last, Matrix<float> forces) {
  const std::size_t strides[3] = {mesh.slice(), D == 3 ? mesh.line() : 1, 1};
  const float* const values = mesh.values;
  Floats total = all(0);
  for (std::size_t i = first; i < last; i += width) {
    Spline splines[D];
    Integers corner = Zero(di);
    BIGMAP_UNROLLED for (std::size_t a = 0; a < D; ++a) {
      splines[a] = spline_at(load(&positions(a, i)), mesh, frame, a);
      corner = corner + splines[a].first * Set(di, static_cast<std::int32_t>(strides[a]));
    }
    HWY_ALIGN std::int32_t corners[width];
    Store(corner, di, corners);
    HWY_ALIGN Patches<D> patches;
    for (std::size_t lane = 0; lane < width; ++lane) {
      const float* const start = values + corners[lane];
      BIGMAP_UNROLLED for (std::size_t line = 0; line < std::extent_v<Patches<D>>; ++line) {
        const std::size_t offset =
            D == 2 ? line * strides[0] : line / 4 * strides[0] + line % 4 * strides[1];
        std::memcpy(patches[line][lane], start + offset, sizeof patches[line][lane]);
      }
    }
    Floats result[D + 1];
    interpolate<D>(patches, splines, result);
    total = total + IfThenElseZero(FirstN(df, std::min(width, last - i)), result[0]);
    BIGMAP_UNROLLED for (std::size_t a = 0; a < D; ++a) {
      store(result[a + 1] * all(-0.5F / frame.spacing), &forces(a, i));
    }
  }
  return sum(total);
}

void Deposit(const Mesh& mesh, const Frame& frame, std::size_t top, std::size_t bottom,
             Matrix<const float> positions, std::size_t first, std::size_t last) {
  (mesh.dimensions == 2 ? scatter<2> : scatter<3>)(mesh, frame, top, bottom, positions, first,
                                                   last);
}

double Sample(const Mesh& mesh, const Frame& frame, Matrix<const float> positions,
              std::size_t first, std::size_t last, Matrix<float> forces) {
  return (mesh.dimensions == 2 ? gather<2> : gather<3>)(mesh, frame, positions, first, last,
                                                        forces);
}

}  // namespace bigmap::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace bigmap {

HWY_EXPORT(Deposit);
HWY_EXPORT(Sample);

void deposit(const Mesh& mesh, const Frame& frame, std::size_t top, std::size_t bottom,
             Matrix<const float> positions, std::size_t first, std::size_t last) {
  HWY_DYNAMIC_DISPATCH(Deposit)(mesh, frame, top, bottom, positions, first, last);
}

double sample(const Mesh& mesh, const Frame& frame, Matrix<const float> positions,
              std::size_t first, std::size_t last, Matrix<float> forces) {
  return HWY_DYNAMIC_DISPATCH(Sample)(mesh, frame, positions, first, last, forces);
}

}  // namespace bigmap
#endif
