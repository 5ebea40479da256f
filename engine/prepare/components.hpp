// Principal components.
#pragma once

#include "prepare/row.hpp"
#include "run/run.hpp"

namespace bigmap {

struct Components {
  Array<double> centre;      // The columns' means.
  Array<double> axes;        // columns × count, by falling variance.
  Array<double> deviations;  // Along each axis; 0 for an empty direction.
  std::size_t far_rows = 0;
};

/// Whether components come from subspace iteration, which can take sparse rows, rather than from
/// the whole covariance.
bool is_randomised(std::size_t rows, std::size_t columns, std::size_t count);

/// The leading principal components. Far rows count as if at the edge of the bulk.
Components principal_components(Run& run, const RowSource& source, std::size_t count);

}  // namespace bigmap
