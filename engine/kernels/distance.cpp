#include "kernels/distance.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "kernels/enabled_targets.hpp"
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/distance.cpp"
#include <hwy/foreach_target.h>

#include "kernels/simd-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace bigmap::HWY_NAMESPACE {

/// Up to `Count` queries against the whole panel; the last one stands in for any that are lacking.
template <Norm norm, std::size_t Count>
void strip(Matrix<const float> queries, std::span<const std::int32_t> chosen,
           Matrix<const float> panel, Matrix<float> squared) {
  const float* query[Count];
  float* result[Count];
  for (std::size_t q = 0; q < Count; ++q) {
    query[q] = &queries(chosen[std::min(q, chosen.size() - 1)]);
    result[q] = &squared(std::min(q, chosen.size() - 1));
  }
  for (std::size_t row = 0; row < panel.rows; row += width) {
    const float* values = &panel(row - row % lanes) + row % lanes;
    Floats total[Count];
    BIGMAP_UNROLLED for (Floats& one : total) one = all(0);
    for (std::size_t column = 0; column < panel.columns; ++column) {
      const Floats x = load(values + column * lanes);
      BIGMAP_UNROLLED for (std::size_t q = 0; q < Count; ++q) {
        const Floats gap = x - all(query[q][column]);
        total[q] = norm == Norm::euclidean ? MulAdd(gap, gap, total[q]) : total[q] + Abs(gap);
      }
    }
    BIGMAP_UNROLLED for (std::size_t q = 0; q < Count; ++q) {
      store(norm == Norm::euclidean ? total[q] : total[q] * total[q], result[q] + row);
    }
  }
}

void Distances(Norm norm, Matrix<const float> queries, std::span<const std::int32_t> chosen,
               Matrix<const float> panel, Matrix<float> squared) {
  for (std::size_t first = 0; first < chosen.size(); first += 8) {
    const auto some = chosen.subspan(first, std::min<std::size_t>(8, chosen.size() - first));
    const auto kernel = norm == Norm::manhattan ? strip<Norm::manhattan, 8>
                        : some.size() > 4       ? strip<Norm::euclidean, 8>
                                                : strip<Norm::euclidean, 4>;
    kernel(queries, some, panel, squared.slice(first, first + some.size()));
  }
}

std::size_t PlacesBelow(std::span<const float> values, float bound, std::int32_t* places) {
  std::size_t count = 0;
  Integers place = Iota(di, 0);
  for (std::size_t at = 0; at < values.size(); at += width, place = place + Set(di, width)) {
    const auto below = RebindMask(di, load(&values[at]) < all(bound));
    StoreU(compress(place, below), di, places + count);
    count += CountTrue(di, below);
  }
  return count;
}

std::size_t PlaceOfLeast(std::span<const float> values) {
  Floats lowest = all(INFINITY);
  for (std::size_t at = 0; at < values.size(); at += width) lowest = Min(lowest, load(&values[at]));
  lowest = MinOfLanes(df, lowest);
  for (std::size_t at = 0; at < values.size(); at += width) {
    const auto lane = FindFirstTrue(df, load(&values[at]) == lowest);
    if (lane >= 0) return at + lane;
  }
  return 0;
}

}  // namespace bigmap::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace bigmap {
namespace {

std::vector<std::int32_t> every_row(std::size_t count) {
  std::vector<std::int32_t> rows(count);
  std::iota(rows.begin(), rows.end(), 0);
  return rows;
}

}  // namespace

HWY_EXPORT(Distances);
HWY_EXPORT(PlacesBelow);
HWY_EXPORT(PlaceOfLeast);

void regroup(Matrix<const float> rows, std::span<const std::int32_t> chosen, Matrix<float> panel) {
  for (std::size_t row = 0; row < panel.rows; ++row) {
    if (row + 4 < chosen.size()) __builtin_prefetch(&rows(chosen[row + 4]));
    float* values = &panel(row - row % lanes) + row % lanes;
    for (std::size_t column = 0; column < rows.columns; ++column) {
      values[column * lanes] = row < chosen.size() ? rows(chosen[row], column) : INFINITY;
    }
  }
}

void Panel::assign(Matrix<const float> rows) { assign(rows, every_row(rows.rows)); }

void Panel::assign(Matrix<const float> rows, std::span<const std::int32_t> chosen) {
  rows_ = chosen.size();
  columns_ = rows.columns;
  values_.resize(padded_rows() * columns_ + lanes);
  regroup(rows, chosen, {aligned(values_.data()), padded_rows(), columns_});
}

void squared_distances(Norm norm, Matrix<const float> queries, const Panel& panel,
                       Matrix<float> squared) {
  squared_distances(norm, queries, every_row(queries.rows), panel.view(), squared);
}

void squared_distances(Norm norm, Matrix<const float> queries, std::span<const std::int32_t> chosen,
                       Matrix<const float> panel, Matrix<float> squared) {
  HWY_DYNAMIC_DISPATCH(Distances)(norm, queries, chosen, panel, squared);
}

std::size_t places_below(std::span<const float> values, float bound, std::int32_t* places) {
  return HWY_DYNAMIC_DISPATCH(PlacesBelow)(values, bound, places);
}

std::size_t place_of_least(std::span<const float> values) {
  return HWY_DYNAMIC_DISPATCH(PlaceOfLeast)(values);
}

}  // namespace bigmap
#endif
