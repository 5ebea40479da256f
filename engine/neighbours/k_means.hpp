// Lloyd's method on a sample of rows.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "kernels/distance.hpp"
#include "numeric/random.hpp"

namespace bigmap {

struct Effort {
  std::size_t rows_for_centre;
  int rounds;
};

/// A few rounds of Lloyd's method on a sample of `chosen`; returns `count` centres, row-major.
std::vector<float> fit_centres(Norm norm, Matrix<const float> rows,
                               std::span<const std::int32_t> chosen, std::size_t count,
                               Effort effort, Random random);

/// Sets nearest[i] to the centre nearest to row chosen[i].
void assign_to_centres(Norm norm, Matrix<const float> rows, std::span<const std::int32_t> chosen,
                       const Panel& centres, std::span<std::int32_t> nearest);

/// Reorders `items` by their groups, keeping their order within each. Returns where each of the
/// `count` groups starts, and the end.
std::vector<std::size_t> gather_groups(std::span<std::int32_t> items,
                                       std::span<const std::int32_t> groups, std::size_t count);

/// Reorders `chosen` into `count` groups of near rows, and returns what `gather_groups` does.
std::vector<std::size_t> split_by_centres(Norm norm, Matrix<const float> rows,
                                          std::span<std::int32_t> chosen, std::size_t count,
                                          Effort effort, Random random);

/// Of bits it is a row of bits too: the commonest ones, as many as the rows have on average.
void mean_of(Norm norm, Matrix<const float> rows, std::span<const std::int32_t> chosen,
             std::span<float> mean);

}  // namespace bigmap
