// Fits a kernel's precision to a perplexity.
#pragma once

#include <span>

namespace bigmap {

/// The β for which p(j) ∝ exp(-β · squared[j]) has the given perplexity, to 1e-4 of it.
///
/// Entry j stands for weights[j] rows, or for one if there are no weights. Infinite distances count
/// for nothing, which is how a row leaves itself out. Where too many rows tie for nearest, β stops
/// at a finite value that gives the others almost no weight. A positive `guess` saves passes.
double fit_precision(std::span<const float> squared, double perplexity,
                     std::span<const float> weights = {}, double guess = 0);

/// Replaces each squared distance by p(j), which sums to 1.
void to_probabilities(std::span<float> squared, double precision);

}  // namespace bigmap
