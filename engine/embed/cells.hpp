// Cuts the rows into small compact cells.
#pragma once

#include <span>
#include <vector>

#include "neighbours/space.hpp"

namespace bigmap {

/// The rows of a space that has coordinates, cut by nested k-means into small compact cells.
/// Cells that follow one another tend to be near.
class Cells {
 public:
  static constexpr std::size_t usual_size = 128;
  static constexpr std::size_t largest_size = 4 * usual_size;

  Cells(Run& run, const Space& space);

  /// Every row, cell after cell.
  Array<std::int32_t> order;
  /// Each cell's place in `order`, and the end.
  std::vector<std::size_t> starts;
  Array<float> centres;

  std::size_t count() const { return starts.size() - 1; }
  std::span<const std::int32_t> rows(std::size_t cell) const {
    return order.slice(starts[cell], starts[cell + 1]).all();
  }
  /// Up to `wanted` cells, by the distance of their centres from this one's.
  std::vector<std::int32_t> nearest(std::size_t cell, std::size_t wanted) const;

 private:
  Norm norm_;
  Array<float> centre_panel_;
};

}  // namespace bigmap
