// A stable sort by small keys, shared among the workers.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <numeric>
#include <utility>
#include <vector>

#include "run/run.hpp"

namespace bigmap {

/// Values grouped by key. Those of key k lie from starts(k) to starts(k + 1).
template <class Value, class Start>
struct Grouped {
  Array<Value> values;
  Array<Start> starts;

  std::span<const Value> operator[](std::size_t key) const {
    return values.slice(starts(key), starts(key + 1)).all();
  }
};

/// Stretches of the items are dealt into buckets by the high bits of their keys, and each bucket is
/// then sorted by the low bits, in the cache.
template <class Value, class Start = std::uint64_t>
class CountingSort {
 public:
  CountingSort(Run& run, std::size_t items, std::size_t most_keys)
      : run_(run),
        stretch_(std::max<std::size_t>(ceil_div(items, 256), 16384)),
        shift_(shift_for(most_keys, ceil_div(items, stretch_))),
        sorted_{run.share<Value>(items), run.share<Start>(most_keys + 1)},
        low_bits_(run.share<std::uint16_t>(items)),
        places_(run.share<Start>(ceil_div(items, stretch_), (most_keys >> shift_) + 1)) {}

  /// Item i has the key `key_of(i)`, below `keys`, and the value `value_of(i)`.
  template <class KeyOf, class ValueOf>
  Grouped<Value, Start> sort(std::size_t keys, const KeyOf& key_of, const ValueOf& value_of) {
    const std::size_t items = low_bits_.rows, buckets = (keys >> shift_) + 1;
    run_.blocks(items, stretch_, {places_}, [&](std::size_t first, std::size_t last) {
      std::vector<Start> counts(buckets);
      for (std::size_t i = first; i < last; ++i) ++counts[key_of(i) >> shift_];
      std::ranges::copy(counts, &places_(first / stretch_));
    });
    run_.once([&] { count_to_places(buckets); });
    run_.blocks(items, stretch_, {sorted_.values, low_bits_}, [&](auto first, auto last) {
      std::vector<Start> next(&places_(first / stretch_), &places_(first / stretch_) + buckets);
      for (std::size_t i = first; i < last; ++i) {
        const std::size_t key = key_of(i), place = next[key >> shift_]++;
        sorted_.values(place) = value_of(i);
        low_bits_(place) = static_cast<std::uint16_t>(key & ((1 << shift_) - 1));
      }
    });
    run_.phase(buckets, {sorted_.values, sorted_.starts}, [&](std::size_t bucket) {
      sort_bucket(bucket, keys, bucket + 1 < buckets ? places_(0, bucket + 1) : items);
    });
    return sorted_;
  }

 private:
  /// About twice as many buckets as stretches.
  static int shift_for(std::size_t keys, std::size_t stretches) {
    return std::min(16, static_cast<int>(std::bit_width(keys / (2 * stretches))));
  }

  void count_to_places(std::size_t buckets) const {
    Start total = 0;
    for (std::size_t bucket = 0; bucket < buckets; ++bucket) {
      for (std::size_t stretch = 0; stretch < places_.rows; ++stretch) {
        total += std::exchange(places_(stretch, bucket), total);
      }
    }
  }

  void sort_bucket(std::size_t bucket, std::size_t keys, std::size_t last) const {
    const Start first = places_(0, bucket);
    const std::size_t first_key = bucket << shift_;
    std::vector<Start> next(std::min(keys + 1 - first_key, std::size_t{1} << shift_));
    for (std::size_t i = first; i < last; ++i) ++next[low_bits_(i)];
    std::exclusive_scan(next.begin(), next.end(), next.begin(), first);
    std::ranges::copy(next, &sorted_.starts(first_key));
    const std::vector<Value> dealt(sorted_.values.data + first, sorted_.values.data + last);
    for (std::size_t i = first; i < last; ++i) {
      sorted_.values(next[low_bits_(i)]++) = dealt[i - first];
    }
  }

  Run& run_;
  std::size_t stretch_;
  int shift_;
  Grouped<Value, Start> sorted_;
  Array<std::uint16_t> low_bits_;
  Array<Start> places_;  // Where each stretch writes in each bucket.
};

}  // namespace bigmap
