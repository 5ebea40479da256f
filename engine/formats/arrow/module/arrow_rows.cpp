#include "formats/arrow/module/arrow_rows.hpp"

#include <arrow/type.h>

#include <algorithm>

#include "formats/streams/encoding.hpp"

namespace bigmap {

std::shared_ptr<arrow::Schema> common_schema(const ArrowTable& table, std::uint64_t& rows) {
  const Batches first(table.parts[0]);
  std::shared_ptr<arrow::Schema> common = first.schema();
  rows = first.rows();
  for (const ArrowPart& part : std::span(table.parts).subspan(1)) {
    const Batches other(part);
    rows += other.rows();
    if (other.schema()->Equals(*common)) continue;
    for (const auto& [one, two] : {std::pair(&first, &other), std::pair(&other, &first)}) {
      for (const std::string& column : one->schema()->field_names()) {
        if (two->schema()->GetFieldIndex(column) >= 0) continue;
        refuse(
            "the columns of {} differ: {} has {}, and {} has not; give files with the same columns",
            table.name, one->name(), in_quotes(column), two->name());
      }
    }
    const auto merged =
        arrow::UnifySchemas({common, other.schema()}, arrow::Field::MergeOptions::Permissive());
    if (!merged.ok()) {
      refuse("the columns of {} differ: {} does not fit the files before it ({}); save them alike",
             table.name, other.name(), merged.status().message());
    }
    common = *merged;
  }
  return common;
}

bool TableBatches::next() {
  columns.clear();
  for (; part_ < parts_.size(); ++part_) {
    first_row = batches_ ? first_row + rows : 0;
    if (!batches_) batches_.emplace(parts_[part_]);
    if (const auto batch = batches_->next()) {
      rows = batch->num_rows();
      for (int c = 0; c < schema_->num_fields(); ++c) {
        const std::string& name = schema_->field(c)->name();
        columns.push_back(batch->column_name(c) == name ? batch->column(c)
                                                        : batch->GetColumnByName(name));
      }
      return true;
    }
    batches_.reset();
  }
  rows = 0;
  return false;
}

double TableBatches::fraction() const {
  return (static_cast<double>(part_) + (batches_ ? batches_->fraction() : 0)) /
         static_cast<double>(parts_.size());
}

}  // namespace bigmap
