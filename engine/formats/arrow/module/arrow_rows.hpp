// The batches of all of a table's files, with their columns in one order.
#pragma once

#include <optional>
#include <vector>

#include "formats/arrow/module/arrow_batches.hpp"

namespace bigmap {

/// Columns that hold those of every file. Refuses files whose columns differ in name or kind.
/// Sets `rows` to as many as the files promise.
std::shared_ptr<arrow::Schema> common_schema(const ArrowTable& table, std::uint64_t& rows);

class TableBatches {
 public:
  TableBatches(const ArrowTable& table, std::shared_ptr<arrow::Schema> schema)
      : parts_(table.parts), schema_(std::move(schema)) {}

  /// Fills `columns`, whose types are those of their own file, or returns false at the end.
  bool next();
  double fraction() const;

  // These describe the batch.
  const ArrowPart& part() const { return parts_[part_]; }
  const std::string& file_name() const { return batches_->name(); }
  bool may_be_cut() const { return batches_->may_be_cut(); }
  arrow::ArrayVector columns;
  std::size_t rows = 0;
  std::uint64_t first_row = 0;  // Within its file.

 private:
  const std::vector<ArrowPart>& parts_;
  std::shared_ptr<arrow::Schema> schema_;
  std::size_t part_ = 0;
  std::optional<Batches> batches_;
};

}  // namespace bigmap
