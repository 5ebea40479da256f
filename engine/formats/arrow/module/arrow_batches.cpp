#include "formats/arrow/module/arrow_batches.hpp"

#include <arrow/array/array_nested.h>
#include <arrow/extension_type.h>
#include <arrow/io/file.h>
#include <arrow/io/memory.h>
#include <arrow/ipc/feather.h>
#include <arrow/ipc/reader.h>
#include <arrow/table.h>
#include <arrow/util/byte_size.h>
#include <fcntl.h>
#include <parquet/arrow/reader.h>
#include <sys/mman.h>

#include <algorithm>

#include "formats/streams/encoding.hpp"
#include "system/path.hpp"

namespace bigmap {
namespace {

using Batch = std::shared_ptr<arrow::RecordBatch>;

/// Each batch has a cost for every column, so even a very wide table gets some rows in one.
std::int64_t batch_rows(double row_bytes) {
  return static_cast<std::int64_t>(std::clamp(4.0 * block_bytes / (row_bytes + 1), 64.0, 65536.0));
}

void add_leaves(const std::string& file, const std::string& name,
                const std::shared_ptr<arrow::Array>& array, arrow::FieldVector& fields,
                arrow::ArrayVector& leaves) {
  if (array->type_id() == arrow::Type::EXTENSION) {
    add_leaves(file, name, static_cast<arrow::ExtensionArray&>(*array).storage(), fields, leaves);
  } else if (array->type_id() == arrow::Type::STRUCT) {
    const auto members = check_read(static_cast<arrow::StructArray&>(*array).Flatten(), file);
    for (int m = 0; m < std::ssize(members); ++m) {
      add_leaves(file, name + "." + array->type()->field(m)->name(), members[m], fields, leaves);
    }
  } else {
    fields.push_back(arrow::field(to_utf8(name), array->type()));
    leaves.push_back(array);
  }
}

Batch flattened(const Batch& batch, const std::string& file) {
  arrow::FieldVector fields;
  arrow::ArrayVector leaves;
  for (int c = 0; c < batch->num_columns(); ++c) {
    add_leaves(file, batch->column_name(c), batch->column(c), fields, leaves);
  }
  return arrow::RecordBatch::Make(arrow::schema(fields, batch->schema()->metadata()),
                                  batch->num_rows(), leaves);
}

/// The most that a row takes in any group, stored or as doubles.
double parquet_row_bytes(const parquet::FileMetaData& file) {
  double most = 0;
  for (int g = 0; g < file.num_row_groups(); ++g) {
    const auto group = file.RowGroup(g);
    double values = 0;
    for (int c = 0; c < group->num_columns(); ++c) values += group->ColumnChunk(c)->num_values();
    const double bytes = std::max<double>(sizeof(double) * values, group->total_byte_size());
    most = std::max(most, bytes / std::max<double>(group->num_rows(), 1));
  }
  return most;
}

}  // namespace

void check_read(const arrow::Status& status, const std::string& name) {
  if (status.ok()) return;
  const std::string cause = to_utf8(status.message().substr(0, status.message().find('\n')));
  if (status.IsNotImplemented()) {
    refuse("{} uses something that Arrow cannot read ({}); save it more plainly", name, cause);
  }
  refuse("{} is truncated or damaged ({}); copy or save it again", name, cause);
}

Batches::Batches(const ArrowPart& part) {
  const auto file =
      part.file ? part.file : std::make_shared<const File>(File::open(part.path, false));
  name_ = file->name();
  if (part.format == ArrowFormat::parquet) {
    open_parquet(*file);
  } else {
    open_mapped(*file, part.format);
  }
  schema_ = flattened(check_read(arrow::RecordBatch::MakeEmpty(schema_), name_), name_)->schema();
}

void Batches::open_parquet(const File& file) {
  const int descriptor = fcntl(file.descriptor(), F_DUPFD_CLOEXEC, 0);
  if (descriptor < 0) fail_system(errno, "read " + name_);
  // Without these two settings a whole group of rows is held, and a file may be one group.
  parquet::ReaderProperties pages;
  pages.enable_buffered_stream();
  pages.set_page_checksum_verification(true);
  parquet::ArrowReaderProperties columns(false);
  columns.set_pre_buffer(false);

  parquet::arrow::FileReaderBuilder builder;
  check_read(builder.Open(check_read(arrow::io::ReadableFile::Open(descriptor), name_), pages),
             name_);
  try {
    const auto footer = builder.raw_reader()->metadata();
    rows_ = 0;  // Some writers leave the file's own count at 0.
    for (int g = 0; g < footer->num_row_groups(); ++g) rows_ += footer->RowGroup(g)->num_rows();
    columns.set_batch_size(batch_rows(parquet_row_bytes(*footer)));
  } catch (const parquet::ParquetException& error) {
    check_read(arrow::Status::Invalid(error.what()), name_);
  }
  const std::shared_ptr reader = check_read(builder.properties(columns)->Build(), name_);
  check_read(reader->GetSchema(&schema_), name_);
  read_ = [reader, batches = std::shared_ptr<arrow::RecordBatchReader>(), this]() mutable {
    if (!batches) batches = check_read(reader->GetRecordBatchReader(), name_);
    return batches->Next();
  };
}

void Batches::open_mapped(const File& file, ArrowFormat format) {
  mapped_size_ = file.size();
  mapping_ = file.map({0, mapped_size_}, false);
  const std::string_view bytes(mapping_.get(), mapped_size_);
  const auto input =
      std::make_shared<arrow::io::BufferReader>(std::make_shared<arrow::Buffer>(bytes));
  auto options = arrow::ipc::IpcReadOptions::Defaults();
  options.use_threads = false;
  if (format == ArrowFormat::file) {
    const auto reader = check_read(arrow::ipc::RecordBatchFileReader::Open(input, options), name_);
    schema_ = reader->schema();
    read_ = [reader, index = 0]() mutable -> arrow::Result<Batch> {
      if (index == reader->num_record_batches()) return Batch();
      return reader->ReadRecordBatch(index++);
    };
    return;
  }
  std::shared_ptr<arrow::RecordBatchReader> reader;
  if (format == ArrowFormat::stream) {
    may_be_cut_ = !bytes.ends_with(std::string_view("\xff\xff\xff\xff\0\0\0\0", 8));
    reader = check_read(arrow::ipc::RecordBatchStreamReader::Open(input, options), name_);
  } else {
    std::shared_ptr<arrow::Table> table;
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wdeprecated-declarations"  // R's package feather still writes it.
    check_read(check_read(arrow::ipc::feather::Reader::Open(input), name_)->Read(&table), name_);
#pragma GCC diagnostic pop
    reader = std::make_shared<arrow::TableBatchReader>(table);
  }
  schema_ = reader->schema();
  read_ = [reader] { return reader->Next(); };
}

std::shared_ptr<arrow::RecordBatch> Batches::next() {
  // The pages that have been read would otherwise count as this process's memory.
  if (mapping_) madvise(mapping_.get(), mapped_size_, MADV_DONTNEED);
  while (!whole_ || used_ == whole_->num_rows()) {
    whole_ = nullptr;
    whole_ = check_read(read_(), name_);
    if (!whole_ && rows_ >= 0 && given_ != rows_) {
      check_read(arrow::Status::Invalid("it holds ", given_, " rows, not ", rows_), name_);
    }
    if (!whole_) return nullptr;
    check_read(mapping_ ? whole_->ValidateFull() : whole_->Validate(), name_);
    const auto size = static_cast<double>(arrow::util::TotalBufferSize(*whole_));
    step_ = mapping_ ? batch_rows(size / (1.0 + whole_->num_rows())) : whole_->num_rows();
    used_ = 0;
  }
  const Batch some = whole_->Slice(used_, step_);
  used_ += some->num_rows();
  given_ += some->num_rows();
  return flattened(some, name_);
}

double Batches::fraction() const { return rows_ > 0 ? std::min(1.0, 1.0 * given_ / rows_) : 0; }

}  // namespace bigmap
