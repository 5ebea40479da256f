// One small exact t-SNE.
#pragma once

#include <functional>

#include "kernels/pairs.hpp"

namespace bigmap {

/// Writes the squared distances from points `first` to `last` to all the points, and infinity in
/// the columns past them.
using DistanceRows = std::function<void(std::size_t first, std::size_t last, Matrix<float>)>;
/// A point's β, given its squared distances to the others.
using PrecisionOf = std::function<double(std::size_t point, std::span<const float>)>;

/// The symmetric affinities of a partial t-SNE, each row normalised within its `points`.
Triangle partial_affinities(std::size_t points, const DistanceRows& distances,
                            const PrecisionOf& precision);

/// The paper's gradient steps on `positions`, laid out as in kernels/pairs.hpp.
void descend(const Triangle& p, std::size_t points, Matrix<float> positions, std::size_t steps,
             float momentum);

/// The paper's pseudo-normalised cost: about 1 for a random map.
double normalised_cost(double cross_entropy, std::size_t points);

}  // namespace bigmap
