// A Parquet or Arrow file, a batch of rows at a time.
#pragma once

#include <arrow/record_batch.h>
#include <arrow/result.h>

#include <functional>
#include <memory>
#include <string>
#include <utility>

#include "formats/arrow/arrow_module.hpp"

namespace bigmap {

/// Refuses the file called `name` if Arrow has failed on it.
void check_read(const arrow::Status& status, const std::string& name);
template <class T>
T check_read(arrow::Result<T> result, const std::string& name) {
  check_read(result.status(), name);
  return std::move(result).ValueUnsafe();
}

/// The fields of structs come as columns of their own, and extension types as what they store.
class Batches {
 public:
  explicit Batches(const ArrowPart& part);

  const std::string& name() const { return name_; }
  const std::shared_ptr<arrow::Schema>& schema() const { return schema_; }
  /// A few megabytes of rows, or null after the last.
  std::shared_ptr<arrow::RecordBatch> next();
  double fraction() const;
  /// 0 unless the file tells them beforehand.
  std::uint64_t rows() const { return rows_ > 0 ? rows_ : 0; }
  /// A stream need not mark its end, and then looks the same if it is cut between two batches.
  bool may_be_cut() const { return may_be_cut_; }

 private:
  void open_parquet(const File& file);
  void open_mapped(const File& file, ArrowFormat format);

  std::string name_;
  std::shared_ptr<arrow::Schema> schema_;
  std::shared_ptr<char> mapping_;  // Of the whole file, unless it is Parquet.
  std::uint64_t mapped_size_ = 0;
  std::function<arrow::Result<std::shared_ptr<arrow::RecordBatch>>()> read_;
  std::shared_ptr<arrow::RecordBatch> whole_;  // As it is stored, which may be very long.
  std::int64_t used_ = 0;
  std::int64_t step_ = 0;
  std::int64_t rows_ = -1;  // Where the file tells them beforehand.
  std::int64_t given_ = 0;
  bool may_be_cut_ = false;
};

}  // namespace bigmap
