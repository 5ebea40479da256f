// The links between neighbouring rows, by which borders are judged.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <span>

#include "kernels/distance.hpp"
#include "run/run.hpp"

namespace bigmap {

/// What the stage `links` found. Two rows are linked if each is among the other's nearest.
class Links {
 public:
  static constexpr std::size_t most_ranks = 30;

  explicit Links(Run& run);

  /// A link's rows are each among this many nearest of the other.
  std::size_t ranks() const { return std::min(most_ranks, neighbours_.columns); }
  std::span<const std::int32_t> neighbours(std::size_t row) const {
    return neighbours_[row].first(ranks());
  }
  bool is_linked(std::size_t row, std::size_t rank) const { return (ranks_(row) >> rank & 1) != 0; }
  /// Calls `visit` with each row that is linked to this one.
  template <class Visit>
  void each(std::size_t row, const Visit& visit) const {
    for (std::uint32_t left = ranks_(row); left != 0; left &= left - 1) {
      visit(neighbours_(row, std::countr_zero(left)));
    }
  }
  /// Calls `visit` with each of `rows`. Their lists lie far apart, so it first has the cache load
  /// those that are next, and what `fetch` asks for of the rows in them.
  template <class Fetch, class Visit>
  void walk(std::span<const std::int32_t> rows, const Fetch& fetch, const Visit& visit) const {
    for (std::size_t i = 0; i < rows.size(); ++i) {
      if (i + 4 < rows.size()) {
        prefetch(neighbours(rows[i + 4]));
        __builtin_prefetch(&ranks_(rows[i + 4]));
      }
      if (i + 1 < rows.size()) std::ranges::for_each(neighbours(rows[i + 1]), fetch);
      visit(rows[i]);
    }
  }
  void prefetch_reach(std::size_t row) const { __builtin_prefetch(&reaches_(row)); }
  /// The logarithm of the distance to the last of those nearest, which falls as density rises.
  float reach(std::size_t row) const { return reaches_(row, 0); }
  /// In D dimensions the distance to a row's k-th neighbour grows as k^(1/D). This is that
  /// exponent.
  float growth(std::size_t row) const { return reaches_(row, 1); }

 private:
  Array<const std::int32_t> neighbours_;
  Array<const std::uint32_t> ranks_;
  Array<const float> reaches_;
};

/// The first ten of a row's neighbours, which say where it belongs.
template <class Row>
Row closest(Row neighbours) {
  return neighbours.first(std::min<std::size_t>(10, neighbours.size()));
}

}  // namespace bigmap
