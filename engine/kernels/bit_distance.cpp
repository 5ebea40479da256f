#include "kernels/bit_distance.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <vector>

#include "kernels/enabled_targets.hpp"
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/bit_distance.cpp"
#include <hwy/foreach_target.h>

#include "kernels/simd-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace bigmap::HWY_NAMESPACE {

using Words = hn::Vec<decltype(du)>;
constexpr std::size_t word_vectors = lanes / width;
/// A byte can add up the counts of so many words.
constexpr std::size_t words_in_sum = 31;

HWY_INLINE Words load_words(const float* from) { return BitCast(du, load(from)); }
HWY_INLINE Words all_words(float word) { return Set(du, std::bit_cast<std::uint32_t>(word)); }

/// The number of ones in each byte.
HWY_INLINE Words ones_by_byte(Words x) {
#if HWY_TARGET == HWY_SCALAR
  x = x - And(hn::ShiftRight<1>(x), Set(du, 0x55555555));
  x = And(x, Set(du, 0x33333333)) + And(hn::ShiftRight<2>(x), Set(du, 0x33333333));
  return And(x + hn::ShiftRight<4>(x), Set(du, 0x0f0f0f0f));
#else
  return BitCast(du,
                 hn::PopulationCount(BitCast(hn::Repartition<std::uint8_t, decltype(du)>(), x)));
#endif
}

HWY_INLINE Words sum_of_bytes(Words x) {
  const Words pairs = And(x, Set(du, 0x00ff00ff)) + And(hn::ShiftRight<8>(x), Set(du, 0x00ff00ff));
  return And(pairs, Set(du, 0xffff)) + hn::ShiftRight<16>(pairs);
}

HWY_INLINE Floats to_floats(Words counts) { return ConvertTo(df, BitCast(di, counts)); }

/// From the ones of both rows together, and those that they share.
HWY_INLINE Floats squared_from(Norm norm, Words together, Words shared) {
  Floats distance = to_floats(together - shared - shared);
  if (norm == Norm::jaccard) distance = distance / Max(to_floats(together - shared), all(1));
  return distance * distance;
}

void BitDistances(Norm norm, Matrix<const float> queries, std::span<const std::int32_t> chosen,
                  Matrix<const float> panel, Matrix<float> squared) {
  std::vector<std::uint32_t> used(panel.columns);
  for (std::size_t q = 0; q < chosen.size(); ++q) {
    const float* query = &queries(chosen[q]);
    // Many words of a sparse row are empty, and share nothing.
    std::size_t count = 0;
    for (std::uint32_t word = 1; word < panel.columns; ++word) {
      used[count] = word;
      count += std::bit_cast<std::uint32_t>(query[word]) != 0 ? 1 : 0;
    }
    for (std::size_t row = 0; row < panel.rows; row += lanes) {
      const float* words = &panel(row);
      Words shared[word_vectors], bytes[word_vectors];
      BIGMAP_UNROLLED for (Words& one : shared) one = Zero(du);
      for (std::size_t first = 0; first < count; first += words_in_sum) {
        BIGMAP_UNROLLED for (Words& one : bytes) one = Zero(du);
        for (std::size_t i = first; i < std::min(count, first + words_in_sum); ++i) {
          const Words own = all_words(query[used[i]]);
          BIGMAP_UNROLLED for (std::size_t v = 0; v < word_vectors; ++v) {
            bytes[v] += ones_by_byte(And(own, load_words(words + used[i] * lanes + v * width)));
          }
        }
        BIGMAP_UNROLLED for (std::size_t v = 0; v < word_vectors; ++v) {
          shared[v] += sum_of_bytes(bytes[v]);
        }
      }
      BIGMAP_UNROLLED for (std::size_t v = 0; v < word_vectors; ++v) {
        const Words ones = load_words(words + v * width);
        const auto is_padding = RebindMask(df, ones == all_words(INFINITY));
        store(IfThenElse(is_padding, all(INFINITY),
                         squared_from(norm, ones + all_words(query[0]), shared[v])),
              &squared(q, row + v * width));
      }
    }
  }
}

void BitDistancesTo(Norm norm, const float* query, Matrix<const float> rows,
                    std::span<const std::int32_t> chosen, float* squared) {
  constexpr std::size_t ahead = 8;
  const std::size_t whole = rows.columns - (rows.columns - 1) % width;
  for (std::size_t i = 0; i < std::min(ahead, chosen.size()); ++i) prefetch(rows[chosen[i]]);
  for (std::size_t i = 0; i < chosen.size(); ++i) {
    if (i + ahead < chosen.size()) prefetch(rows[chosen[i + ahead]]);
    const float* row = &rows(chosen[i]);
    Words shared = Zero(du);
    for (std::size_t first = 1; first < whole; first += words_in_sum * width) {
      Words bytes = Zero(du);
      for (std::size_t at = first; at < std::min(whole, first + words_in_sum * width);
           at += width) {
        bytes += ones_by_byte(And(load_words(query + at), load_words(row + at)));
      }
      shared += sum_of_bytes(bytes);
    }
    std::uint32_t rest = 0;
    for (std::size_t at = whole; at < rows.columns; ++at) {
      rest += std::popcount(std::bit_cast<std::uint32_t>(query[at]) &
                            std::bit_cast<std::uint32_t>(row[at]));
    }
    squared[i] = GetLane(squared_from(norm, all_words(query[0]) + all_words(row[0]),
                                      SumOfLanes(du, shared) + Set(du, rest)));
  }
}

}  // namespace bigmap::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace bigmap {

HWY_EXPORT(BitDistances);
HWY_EXPORT(BitDistancesTo);

void squared_bit_distances(Norm norm, Matrix<const float> queries,
                           std::span<const std::int32_t> chosen, Matrix<const float> panel,
                           Matrix<float> squared) {
  HWY_DYNAMIC_DISPATCH(BitDistances)(norm, queries, chosen, panel, squared);
}

void squared_bit_distances_to(Norm norm, std::span<const float> query, Matrix<const float> rows,
                              std::span<const std::int32_t> chosen, float* squared) {
  HWY_DYNAMIC_DISPATCH(BitDistancesTo)(norm, query.data(), rows, chosen, squared);
}

}  // namespace bigmap
#endif
