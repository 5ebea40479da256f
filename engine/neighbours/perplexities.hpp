// The scales at which a row attends to its neighbours.
#pragma once

#include <cmath>
#include <span>
#include <vector>

#include "options/options.hpp"

namespace bigmap {

/// The values of --perplexities, rising, or else --perplexity alone. Refuses a malformed list.
std::vector<double> perplexities_of(const Options& options);

/// The highest perplexity at which a kernel still fades along a list of this length.
inline double fitting_perplexity(double length) { return std::ceil(0.6 * length); }

/// Replaces squared distances by p(j): the mean of one Gaussian kernel for each perplexity. Returns
/// the precision of the last. A positive `guess` at that of the first saves passes.
double to_affinities(std::span<float> squared, std::span<const double> perplexities, double guess);

/// The share of a row's attraction that goes to its wider neighbourhood. That stands for the tail
/// of its kernel, of which a list that is long for its perplexity leaves little.
float mid_share(double perplexity, std::size_t neighbours);

}  // namespace bigmap
