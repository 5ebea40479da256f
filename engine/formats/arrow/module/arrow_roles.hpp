// Decides what becomes of each column of a Parquet or Arrow table.
#pragma once

#include <optional>
#include <vector>

#include "formats/arrow/module/arrow_rows.hpp"

namespace bigmap {

/// Indices into the table's columns.
struct Roles {
  std::optional<int> ids;
  std::optional<int> vectors;  // A column of lists. If there is one, no plain column is a value.
  std::vector<int> values;
  std::vector<int> annotations;
  /// The first id and the step to the next, where pandas numbers the rows otherwise than from 0.
  std::optional<std::pair<std::int64_t, std::int64_t>> numbering;
};

/// Fills in `head`, from the schema, the first rows and the user's wishes.
Roles assign_roles(const ArrowTable& table, const std::shared_ptr<arrow::Schema>& schema,
                   Head& head);

}  // namespace bigmap
