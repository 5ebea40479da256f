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
float narrow_distance(const float* query, std::span<const float> row) {
  float total = 0;
  for (std::size_t at = 0; at < row.size(); ++at) {
    const float gap = row[at] - query[at];
    total += norm == Norm::euclidean ? gap * gap : std::abs(gap);
  }
  return norm == Norm::euclidean ? total : total * total;
}

/// A few rows at a time; the last one stands in for any that are lacking.
template <Norm norm>
void scattered(const float* query, Matrix<const float> rows, std::span<const std::int32_t> chosen,
               float* squared) {
  constexpr std::size_t together = 4, ahead = 16;
  const std::size_t columns = rows.columns, whole = columns - columns % width;
  if (whole == 0) {
    for (const std::int32_t row : chosen) *squared++ = narrow_distance<norm>(query, rows[row]);
    return;
  }
  // The last vector ends with the row, and its leading lanes have been counted.
  const auto uncounted = Not(FirstN(df, width - columns % width));
  const std::size_t last_byte = columns * sizeof(float) - 1;
  const auto ask_for = [&](std::size_t i) {
    const auto* bytes = reinterpret_cast<const char*>(&rows(chosen[i]));
    BIGMAP_UNROLLED for (std::size_t line = 0; line < 5; ++line) {
      __builtin_prefetch(bytes + std::min(line * cache_line, last_byte));
    }
  };
  for (std::size_t i = 0; i < std::min(ahead, chosen.size()); ++i) ask_for(i);
  for (std::size_t first = 0; first < chosen.size(); first += together) {
    const auto index = [&](std::size_t i) { return std::min(first + i, chosen.size() - 1); };
    const float* row[together];
    Floats totals[together];
    BIGMAP_UNROLLED for (std::size_t r = 0; r < together; ++r) {
      ask_for(index(r + ahead));
      row[r] = &rows(chosen[index(r)]);
      const Floats last = load(row[r] + columns - width) - load(query + columns - width);
      totals[r] = add_gap<norm>(IfThenElseZero(uncounted, last), all(0));
    }
    for (std::size_t at = 0; at < whole; at += width) {
      const Floats own = load(query + at);
      BIGMAP_UNROLLED for (std::size_t r = 0; r < together; ++r) {
        totals[r] = add_gap<norm>(own - load(row[r] + at), totals[r]);
      }
    }
    BIGMAP_UNROLLED for (std::size_t r = 0; r < together; ++r) {
      const float total = sum(totals[r]);
      squared[index(r)] = norm == Norm::euclidean ? total : total * total;
    }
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
