// Which batch each row is in, and how well batches mix.
#pragma once

#include <cstdint>
#include <span>

#include "table/table.hpp"

namespace bigmap {

/// The batches of a run's rows, or of the rows to be placed. Refuses a row that is in none.
Annotation open_batches(Run& run);

/// How many of each query's `nearest` are from another batch, over how many would be if the batches
/// of each class were fully mixed. Without `classes`, all rows are one. NaN if none could be.
double mixing(const Annotation& batches, std::span<const std::int32_t> classes,
              std::span<const std::int32_t> queries, Matrix<const std::int32_t> nearest);

}  // namespace bigmap
