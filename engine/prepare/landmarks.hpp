// Coordinates from distances to a few landmarks.
#pragma once

#include <functional>
#include <vector>

#include "numeric/buffer.hpp"
#include "prepare/algebra.hpp"

namespace bigmap {

/// Landmark MDS: classical scaling of a few landmarks, which then place any point by its distances
/// to them.
class Landmarks {
 public:
  /// `between(a, b)` is the distance between two of `count` landmarks. One that is far from all the
  /// others is not used.
  Landmarks(std::size_t count, std::size_t dimensions,
            const std::function<double(std::size_t, std::size_t)>& between);

  /// Adds the coordinates of the point that is `to(a)` from each landmark a.
  template <class Distance>
  void place(const Distance& to, std::span<double> position) const {
    for (std::size_t i = 0; i < used_.size(); ++i) {
      const double distance = to(used_[i]);
      const double excess = distance * distance - mean_squares_[i];
      for (std::size_t k = 0; k < weights_.columns; ++k) position[k] += excess * weights_(i, k);
    }
  }

 private:
  std::vector<std::size_t> used_;
  std::vector<double> mean_squares_;  // Of each used landmark's distances to them all.
  Buffer<double> weights_;
};

}  // namespace bigmap
