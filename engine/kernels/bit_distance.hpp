// Distances between rows of packed bits. The functions of distance.hpp lead here.
#pragma once

#include "kernels/distance.hpp"

namespace bigmap {

void squared_bit_distances(Norm norm, Matrix<const float> queries,
                           std::span<const std::int32_t> chosen, Matrix<const float> panel,
                           Matrix<float> squared);

void squared_bit_distances_to(Norm norm, std::span<const float> query, Matrix<const float> rows,
                              std::span<const std::int32_t> chosen, float* squared);

}  // namespace bigmap
