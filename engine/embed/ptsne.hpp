// The epochs of parallel t-SNE.
#pragma once

#include "kernels/pairs.hpp"
#include "neighbours/space.hpp"

namespace bigmap {

/// Parallel t-SNE: each epoch shuffles the rows into chunks, and runs a small exact t-SNE on every
/// run of `layers` chunks.
class Ptsne {
 public:
  /// `positions` has each row's layers, one after another. The rest follows the run's options.
  Ptsne(Run& run, Space space, Matrix<float> positions, std::size_t chunks);

  /// Puts each row i at `start[row_of(i)]` in all its layers, or at random if the map has no start.
  void place_start(const std::function<std::size_t(std::size_t)>& row_of) const;

  /// Deals the rows into the chunks of an epoch.
  void shuffle(std::size_t epoch) const;
  /// Runs that epoch's partial t-SNEs from `first` on, one for each of `costs`.
  void run_partials(std::size_t first, Matrix<double> costs) const;
  /// The diagonal of each layer's bounding box.
  std::span<const double> sizes() const;

 private:
  std::span<const std::int32_t> chunk(std::size_t index) const;
  Triangle affinities_among(std::span<const std::int32_t> rows) const;
  double run_partial(std::size_t index) const;

  Run& run_;
  Space space_;
  Matrix<float> positions_;
  std::size_t dimensions_, layers_, chunks_, iterations_;
  float momentum_;
  Array<const double> precisions_;  // Empty under auto.
  Array<std::int32_t> shuffled_;
  Array<double> sizes_;
};

}  // namespace bigmap
