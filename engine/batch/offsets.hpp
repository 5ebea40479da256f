// How far each batch lies from the others, in each part of the data.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "kernels/distance.hpp"
#include "run/run.hpp"

namespace bigmap {

/// The data is covered by soft parts, which all batches share. Each array has a row for each part
/// of the first batch, then for each of the second, and so on.
struct BatchOffsets {
  std::size_t parts = 0;
  Array<const float> sizes;    // The batch's sampled rows in the part.
  Array<const float> centres;  // Their mean, before correcting.
  Array<const float> offsets;  // What is taken from them.
  double temperature = 1;

  /// Corrects rows of one batch in place: each loses the offsets of the parts that it is in.
  void correct(std::size_t batch, Matrix<float> rows) const;
};

/// Rows drawn from each batch, one batch after another.
struct BatchSample {
  Array<float> rows;
  std::vector<std::size_t> starts;  // Of each batch, and the end.
  /// The last batch is a finished map's rows: they stay, and the others come to them.
  bool is_anchored = false;
};

/// Fits the offsets, in epochs that resume.
BatchOffsets fit_offsets(Run& run, const BatchSample& sample);

}  // namespace bigmap
