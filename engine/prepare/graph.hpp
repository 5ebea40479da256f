// Shortest paths in a prepared graph.
#pragma once

#include <cstdint>
#include <span>

#include "run/run.hpp"

namespace bigmap {

/// The edges of a prepared graph, with lengths in the units of `prepared`. Any task may search it.
class Graph {
 public:
  explicit Graph(Run& run);
  std::size_t nodes() const { return starts_.rows - 1; }
  std::span<const std::int32_t> neighbours(std::size_t node) const {
    return {ends_.data + starts_(node), ends_.data + starts_(node + 1)};
  }

  /// Fills `found`, which must be shorter than `nodes()`, with the other nodes nearest to `node` by
  /// shortest paths, nearest first, and `distances` with their distances (not squared). If its
  /// piece has too few, the rest come from all over the other pieces, at the finite distance that
  /// lies between pieces. Returns how many are of its own piece.
  std::size_t nearest(std::int32_t node, std::span<std::int32_t> found,
                      std::span<float> distances) const;

  /// The distance of every node from the nearest of `sources`; infinite where there is no path.
  void distances_from(std::span<const std::int32_t> sources, std::span<float> distances) const;

 private:
  Array<const std::int64_t> starts_;
  Array<const std::int32_t> ends_;
  Array<const float> lengths_;
  float shortest_;
  float gap_;
};

}  // namespace bigmap
