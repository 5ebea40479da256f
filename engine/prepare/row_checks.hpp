// Checks that rows can be prepared as the options ask.
#pragma once

#include "prepare/row_steps.hpp"

namespace bigmap {

/// Refuses rows of `run` that the `options` cannot prepare, and warns of those that they cannot
/// tell apart. `steps` stop before --log-normalize.
void check_rows(Run& run, const Steps& steps, const Options& options);

/// The cofactor that --arcsinh gives the columns that it does not name, or 0.
double general_cofactor(const Options& options);

/// How many principal components the options ask of these rows and kept columns; 0 for no PCA.
std::size_t component_count(const Options& options, std::size_t rows, std::size_t columns);

}  // namespace bigmap
