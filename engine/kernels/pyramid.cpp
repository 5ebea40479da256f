#include "kernels/pyramid.hpp"

#include <algorithm>

#include "kernels/enabled_targets.hpp"
#include "numeric/buffer.hpp"
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/pyramid.cpp"
#include <hwy/foreach_target.h>

#include "kernels/simd-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace bigmap::HWY_NAMESPACE {

/// Rows of equal length, such as the slices of a mesh or the lines of a slice.
using Rows = Matrix<const float>;

/// to = Σ taps[k] · row (first + k), where rows that do not exist are 0.
template <std::size_t Count>
HWY_INLINE void mix(Rows rows, std::size_t first, const std::array<float, Count>& taps, float* to) {
  const float* from[Count];
  Floats weight[Count];
  BIGMAP_UNROLLED for (std::size_t k = 0; k < Count; ++k) {
    const bool exists = first + k < rows.rows;  // A `first` below 0 has wrapped round.
    from[k] = &rows(exists ? first + k : 0);
    weight[k] = all(exists ? taps[k] : 0);
  }
  for (std::size_t at = 0; at < rows.columns; at += width) {
    Floats total = weight[0] * load(from[0] + at);
    BIGMAP_UNROLLED for (std::size_t k = 1; k < Count; ++k) {
      total = MulAdd(weight[k], load(from[k] + at), total);
    }
    store(total, to + at);
  }
}

// The three filters across rows, each giving row `index` of its result.

HWY_INLINE void halve_rows(Rows rows, std::size_t index, float* to) {
  mix<5>(rows, 2 * index - 4, {0.125F, 0.5F, 0.75F, 0.5F, 0.125F}, to);
}

HWY_INLINE void blur_rows(Rows rows, std::size_t index, float* to) {
  mix(rows, index - 2, blur_taps, to);
}

HWY_INLINE void double_rows(Rows rows, std::size_t index, float* to) {
  if (index % 2 == 0) return mix<3>(rows, index / 2, {0.125F, 0.75F, 0.125F}, to);
  mix<2>(rows, index / 2 + 1, {0.5F, 0.5F}, to);
}

/// A line with zeros on either side, for filtering along it.
struct Line : Buffer<float> {
  explicit Line(std::size_t length) : Buffer<float>(1, length + 8 * lanes) {}
  float* begin() const { return data + lanes; }
};

/// The lines that make slice `index` of a result: in 2-D the mesh's own, in 3-D its filtered
/// slices.
template <class Filter>
HWY_INLINE Rows lines_for(const Mesh& mesh, std::size_t index, Filter filter,
                          const Buffer<float>& plane) {
  const Rows slices{mesh.values, mesh.nodes[0], mesh.slice()};
  if (mesh.dimensions == 2) return slices;
  filter(slices, index, plane.data);
  return {plane.data, mesh.nodes[1], mesh.line()};
}

Buffer<float> plane_for(const Mesh& mesh) { return {1, mesh.dimensions == 3 ? mesh.slice() : 0}; }

void Coarsen(const Mesh& fine, const Mesh& coarse, std::size_t first, std::size_t last) {
  const bool flat = fine.dimensions == 2;
  const Buffer<float> plane = plane_for(fine);
  const Line line(fine.line());
  for (std::size_t slice = first; slice < last; ++slice) {
    const Rows lines = lines_for(fine, slice, halve_rows, plane);
    for (std::size_t row = 0; row < (flat ? 1 : coarse.nodes[1]); ++row) {
      halve_rows(lines, flat ? slice : row, line.begin());
      float* const to = coarse.values + slice * coarse.slice() + row * coarse.line();
      for (std::size_t at = 0, length = coarse.line(); at < length; at += width) {
        Floats even[3], odd[3];
        BIGMAP_UNROLLED for (std::size_t k = 0; k < 3; ++k) {
          LoadInterleaved2(df, line.begin() + 2 * (at + k) - 4, even[k], odd[k]);
        }
        store(all(0.125F) * (even[0] + even[2]) + all(0.75F) * even[1] +
                  all(0.5F) * (odd[0] + odd[1]),
              to + at);
      }
    }
  }
}

HWY_INLINE void double_line(const float* from, std::size_t length, float* to) {
  for (std::size_t at = 0; 2 * at < length; at += width) {
    const Floats a = load(from + at), b = load(from + at + 1), c = load(from + at + 2);
    StoreInterleaved2(all(0.125F) * (a + c) + all(0.75F) * b, all(0.5F) * (b + c), df, to + 2 * at);
  }
}

void AddLevel(const Mesh* coarser, const Mesh& charge, LevelWeights weights, const Mesh& potential,
              std::size_t first, std::size_t last) {
  const bool flat = charge.dimensions == 2;
  const std::size_t length = charge.line();
  const Buffer<float> plane = plane_for(charge),
                      coarse_plane = plane_for(coarser ? *coarser : charge);
  const Line blurred(length), coarse(length), doubled(length);
  for (std::size_t slice = first; slice < last; ++slice) {
    const Rows lines = lines_for(charge, slice, blur_rows, plane);
    const Rows coarse_lines =
        coarser ? lines_for(*coarser, slice, double_rows, coarse_plane) : Rows{};
    for (std::size_t row = 0; row < (flat ? 1 : charge.nodes[1]); ++row) {
      if (coarser) double_rows(coarse_lines, flat ? slice : row, coarse.begin());
      blur_rows(lines, flat ? slice : row, blurred.begin());
      if (coarser) double_line(coarse.begin(), length, doubled.begin());
      const std::size_t start = slice * charge.slice() + row * length;
      for (std::size_t at = 0; at < length; at += width) {
        Floats total = MulAdd(all(weights.sharp), load(charge.values + start + at),
                              load(doubled.begin() + at));
        BIGMAP_UNROLLED for (std::size_t k = 0; k < blur_taps.size(); ++k) {
          total = MulAdd(all(weights.blurred * blur_taps[k]), load(blurred.begin() + at + k - 2),
                         total);
        }
        store(total, potential.values + start + at);
      }
    }
  }
}

}  // namespace bigmap::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace bigmap {

HWY_EXPORT(Coarsen);
HWY_EXPORT(AddLevel);

void coarsen(const Mesh& fine, const Mesh& coarse, std::size_t first, std::size_t last) {
  HWY_DYNAMIC_DISPATCH(Coarsen)(fine, coarse, first, last);
}

void add_level(const Mesh* coarser, const Mesh& charge, LevelWeights weights, const Mesh& potential,
               std::size_t first, std::size_t last) {
  HWY_DYNAMIC_DISPATCH(AddLevel)(coarser, charge, weights, potential, first, last);
}

}  // namespace bigmap
#endif
