// Sorts short lists by counting, which takes no branch on their values.
#pragma once

#include <bit>
#include <cstdint>
#include <span>
#include <vector>

namespace bigmap {

/// ranks[i] = where values[i] would be if they were sorted, with equal ones in their order. Both
/// have room for a multiple of `lanes`.
void rank_values(const std::int32_t* values, std::size_t count, std::int32_t* ranks);

/// A view of some rows, nearest first, and then the bits of their squared distances. Their number
/// is a multiple of `step`. Those that are lacking are -1, and infinitely far.
struct NearestList {
  static constexpr std::size_t step = 8;

  std::span<std::int32_t> words;

  std::size_t size() const { return words.size() / 2; }
  std::span<std::int32_t> rows() const { return words.first(size()); }
  std::span<std::int32_t> distance_bits() const { return words.last(size()); }
  float squared(std::size_t rank) const { return std::bit_cast<float>(words[size() + rank]); }
  void clear() const;
};

/// Takes many offers at once, where Shortlists is quicker if few of them are near enough.
class ListMerger {
 public:
  /// Keeps the nearest of the list's rows and `rows`; the earlier wins a tie. `squared` has their
  /// distances. Both have a multiple of `lanes` values, of which those infinitely far are ignored.
  /// `rows` all differ, and are in the list already only if `may_be_held`.
  void merge(NearestList list, std::span<const float> squared, const std::int32_t* rows,
             bool may_be_held);

 private:
  std::vector<std::int32_t> scratch_;
};

}  // namespace bigmap
