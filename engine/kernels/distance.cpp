#include "kernels/distance.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "kernels/bit_distance.hpp"
#include "kernels/enabled_targets.hpp"
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/distance.cpp"
#include <hwy/foreach_target.h>

#include "kernels/simd-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace bigmap::HWY_NAMESPACE {

constexpr std::size_t vectors = lanes / width;
/// Eight sums at once keep two multiply-add units busy.
constexpr std::size_t queries_in_strip = std::max<std::size_t>(1, 8 / vectors);

template <Norm norm>
HWY_INLINE Floats add_gap(Floats gap, Floats total) {
  return norm == Norm::euclidean ? MulAdd(gap, gap, total) : total + Abs(gap);
}

/// A few queries against the whole panel; the last one stands in for any that are lacking.
template <Norm norm>
void strip(Matrix<const float> queries, std::span<const std::int32_t> chosen,
           Matrix<const float> panel, Matrix<float> squared) {
  constexpr std::size_t sums = queries_in_strip * vectors;
  const float* query[queries_in_strip];
  float* result[queries_in_strip];
  for (std::size_t q = 0; q < queries_in_strip; ++q) {
    query[q] = &queries(chosen[std::min(q, chosen.size() - 1)]);
    result[q] = &squared(std::min(q, chosen.size() - 1));
  }
  for (std::size_t row = 0; row < panel.rows; row += lanes) {
    const float* values = &panel(row);
    Floats total[sums];
    BIGMAP_UNROLLED for (Floats& one : total) one = all(0);
    for (std::size_t column = 0; column < panel.columns; ++column) {
      BIGMAP_UNROLLED for (std::size_t s = 0; s < sums; ++s) {
        const Floats x = load(values + column * lanes + s % vectors * width);
        total[s] = add_gap<norm>(x - all(query[s / vectors][column]), total[s]);
      }
    }
    BIGMAP_UNROLLED for (std::size_t s = 0; s < sums; ++s) {
      store(norm == Norm::euclidean ? total[s] : total[s] * total[s],
            result[s / vectors] + row + s % vectors * width);
    }
  }
}

void Distances(Norm norm, Matrix<const float> queries, std::span<const std::int32_t> chosen,
               Matrix<const float> panel, Matrix<float> squared) {
  const auto kernel = norm == Norm::manhattan ? strip<Norm::manhattan> : strip<Norm::euclidean>;
  for (std::size_t first = 0; first < chosen.size(); first += queries_in_strip) {
    const auto some = chosen.subspan(first, std::min(queries_in_strip, chosen.size() - first));
    kernel(queries, some, panel, squared.slice(first, first + some.size()));
  }
}

template <Norm norm>
void scattered(const float* query, Matrix<const float> rows, std::span<const std::int32_t> chosen,
               float* squared) {
  constexpr std::size_t ahead = 12;
  const std::size_t columns = rows.columns, whole = columns - columns % width;
  // The last vector ends with the row, and its leading lanes have been counted.
  const auto uncounted = Not(FirstN(df, width - columns % width));
  for (std::size_t i = 0; i < std::min(ahead, chosen.size()); ++i) prefetch(rows[chosen[i]]);
  for (std::size_t i = 0; i < chosen.size(); ++i) {
    if (i + ahead < chosen.size()) prefetch(rows[chosen[i + ahead]]);
    const float* row = &rows(chosen[i]);
    float total = 0;
    if (whole == 0) {
      for (std::size_t at = 0; at < columns; ++at) {
        const float gap = row[at] - query[at];
        total += norm == Norm::euclidean ? gap * gap : std::abs(gap);
      }
    } else {
      const Floats last = load(row + columns - width) - load(query + columns - width);
      Floats totals = add_gap<norm>(IfThenElseZero(uncounted, last), all(0));
      for (std::size_t at = 0; at < whole; at += width) {
        totals = add_gap<norm>(load(row + at) - load(query + at), totals);
      }
      total = sum(totals);
    }
    squared[i] = norm == Norm::euclidean ? total : total * total;
  }
}

void DistancesTo(Norm norm, const float* query, Matrix<const float> rows,
                 std::span<const std::int32_t> chosen, float* squared) {
  const auto kernel =
      norm == Norm::manhattan ? scattered<Norm::manhattan> : scattered<Norm::euclidean>;
  kernel(query, rows, chosen, squared);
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
HWY_EXPORT(DistancesTo);
HWY_EXPORT(PlacesBelow);
HWY_EXPORT(PlaceOfLeast);

void regroup(Matrix<const float> rows, std::span<const std::int32_t> chosen, Matrix<float> panel) {
  for (std::size_t row = 0; row < panel.rows; ++row) {
    if (row + 6 < chosen.size()) prefetch(rows[chosen[row + 6]]);
    float* values = &panel(row - row % lanes) + row % lanes;
    if (row < chosen.size()) {
      const float* from = &rows(chosen[row]);
      for (std::size_t column = 0; column < rows.columns; ++column)
        values[column * lanes] = from[column];
    } else {
      for (std::size_t column = 0; column < rows.columns; ++column)
        values[column * lanes] = INFINITY;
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
  if (counts_bits(norm)) return squared_bit_distances(norm, queries, chosen, panel, squared);
  HWY_DYNAMIC_DISPATCH(Distances)(norm, queries, chosen, panel, squared);
}

void squared_distances_to(Norm norm, std::span<const float> query, Matrix<const float> rows,
                          std::span<const std::int32_t> chosen, float* squared) {
  if (counts_bits(norm)) return squared_bit_distances_to(norm, query, rows, chosen, squared);
  HWY_DYNAMIC_DISPATCH(DistancesTo)(norm, query.data(), rows, chosen, squared);
}

std::size_t places_below(std::span<const float> values, float bound, std::int32_t* places) {
  return HWY_DYNAMIC_DISPATCH(PlacesBelow)(values, bound, places);
}

std::size_t place_of_least(std::span<const float> values) {
  return HWY_DYNAMIC_DISPATCH(PlaceOfLeast)(values);
}

}  // namespace bigmap
#endif
