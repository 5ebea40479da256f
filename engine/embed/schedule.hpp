// What each step of refining does: its pull, rate and stretch, and when a round ends.
#pragma once

#include <cstddef>

#include "options/options.hpp"

namespace bigmap {

/// Steps count from 1.
///
/// Widening is by far the slowest motion of a map, and a crowded one cannot keep near neighbours.
/// So its last steps are rounds that each begin with a stretch, until one no longer helps.
class Schedule {
 public:
  struct Pace {
    double exaggeration;
    double rate;  // Before it is divided by the exaggeration.
    double momentum;
  };

  Schedule(std::size_t points, const Options& options);

  bool is_early(std::size_t step) const;
  Pace pace(std::size_t step) const;
  /// The share by which the map is stretched in a step. `round_from` is 0 before the first round.
  float growth(std::size_t step, std::size_t round_from) const;

  std::size_t steps_in_round() const;
  std::size_t fewest_steps() const;
  /// Whether another round could follow the step.
  bool ends_round(std::size_t step, std::size_t round_from) const;
  /// The share of its faithfulness that a round must add, for there to be another.
  double least_gain() const;

 private:
  double points_;
  double early_, late_;
  std::size_t stride_;
};

}  // namespace bigmap
