// A resumable pass that adds something up over rows.
#pragma once

#include <functional>
#include <span>
#include <string>

#include "run/run.hpp"

namespace bigmap {

/// A sequential pass that adds something up over rows.
struct Pass {
  std::string name;  // Of its state, among those of its stage.
  std::size_t rows = 0;
  std::size_t sums = 0;
  double row_cost = 1;  // Roughly, in nanoseconds. It sizes the tasks.
  std::size_t repeats = 1;
  /// Serial work before each repeat, given its number and the sums of the one before. It may change
  /// arrays from `Run::keep`.
  std::function<void(std::size_t, std::span<double>)> before;
};

/// Gets sums that are zero.
using AddRows = std::function<void(std::size_t first, std::size_t last, std::span<double> sums)>;

/// The sums of the last repeat. The pass resumes where it was stopped.
Array<double> sum_over_rows(Run& run, const Pass& pass, const AddRows& add);

/// How many rows make a task that is worth handing out, and leave enough tasks to share.
std::size_t rows_in_task(std::size_t rows, double row_cost);

}  // namespace bigmap
