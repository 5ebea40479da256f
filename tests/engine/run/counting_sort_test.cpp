#include "run/counting_sort.hpp"

#include <gtest/gtest.h>

#include "numeric/random.hpp"
#include "solo.hpp"

namespace bigmap {
namespace {

void expect_stable_sort(CountingSort<std::int32_t>& sorter, std::size_t items, std::size_t keys) {
  Random random(items, "keys", keys);
  std::vector<std::size_t> key_of(items);
  // Crowded at the low keys, so that some buckets are long and others empty.
  for (std::size_t& key : key_of) key = random.below(1 + random.below(keys));
  key_of.back() = keys - 1;
  std::vector<std::int32_t> expected(items);
  std::iota(expected.begin(), expected.end(), 0);
  std::ranges::stable_sort(expected, {}, [&](std::int32_t item) { return key_of[item]; });

  const auto grouped = sorter.sort(
      keys, [&](std::size_t item) { return key_of[item]; },
      [](std::size_t item) { return static_cast<std::int32_t>(item); });
  EXPECT_TRUE(std::ranges::equal(grouped.values.all(), expected));
  ASSERT_EQ(grouped.starts(0), 0U);
  ASSERT_EQ(grouped.starts(keys), items);
  for (std::size_t key = 0; key < keys; ++key) {
    for (const std::int32_t item : grouped[key]) ASSERT_EQ(key_of[item], key);
  }
}

TEST(CountingSort, AgreesWithAStableSortAndCanBeUsedAgain) {
  for (const std::size_t items : {1, 1000, 70001}) {
    for (const std::size_t most_keys : {1, 2, 777, 65536, 300000}) {
      Solo solo;
      CountingSort<std::int32_t> sorter(solo.run(), items, most_keys);
      expect_stable_sort(sorter, items, most_keys);
      expect_stable_sort(sorter, items, ceil_div(most_keys, 2));
    }
  }
}

}  // namespace
}  // namespace bigmap
