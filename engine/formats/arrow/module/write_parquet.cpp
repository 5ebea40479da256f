#include <arrow/array/array_dict.h>
#include <arrow/array/util.h>
#include <arrow/buffer.h>
#include <arrow/compute/cast.h>
#include <arrow/io/interfaces.h>
#include <arrow/util/key_value_metadata.h>
#include <parquet/arrow/writer.h>

#include <algorithm>
#include <exception>
#include <nlohmann/json.hpp>
#include <set>

#include "formats/arrow/module/arrow_cells.hpp"
#include "formats/streams/sink.hpp"
#include "table/typed_column.hpp"

namespace bigmap {
namespace {

using ArrowArray = std::shared_ptr<arrow::Array>;

/// Keeps the sink's own error, which must not pass through Arrow.
class SinkStream : public arrow::io::OutputStream {
 public:
  explicit SinkStream(Sink& sink) : sink_(sink) {}

  arrow::Status Write(const void* bytes, std::int64_t size) override {
    try {
      if (!failure_) sink_.write({static_cast<const char*>(bytes), static_cast<std::size_t>(size)});
    } catch (const Error&) {
      failure_ = std::current_exception();
    }
    size_ += size;
    return failure_ ? arrow::Status::IOError("cannot write") : arrow::Status::OK();
  }
  arrow::Result<std::int64_t> Tell() const override { return size_; }
  arrow::Status Close() override { return arrow::Status::OK(); }
  bool closed() const override { return false; }

  void check(const arrow::Status& status) const {
    if (failure_) std::rethrow_exception(failure_);
    if (!status.ok()) fail(Status::failed, "cannot write Parquet: {}", status.message());
  }

 private:
  Sink& sink_;
  std::int64_t size_ = 0;
  std::exception_ptr failure_;
};

/// Null if every value is there.
std::shared_ptr<arrow::Buffer> presence(std::size_t count,
                                        const std::function<bool(std::size_t)>& is_missing) {
  if (!is_missing) return nullptr;
  std::string bits(count / 8 + 1, '\0');
  for (std::size_t i = 0; i < count; ++i) {
    if (!is_missing(i)) bits[i / 8] = static_cast<char>(bits[i / 8] | 1 << i % 8);
  }
  return arrow::Buffer::FromString(std::move(bits));
}

/// An array for each of the part's columns, of `count` cells from `first` on.
std::vector<ArrowArray> cell_arrays(const TypedColumn& part, std::size_t first, std::size_t count) {
  const Type type = part.cells.type;
  const std::size_t width = size_of(type);
  std::vector<std::string> values(part.cells.names.size());
  std::vector<std::int32_t> ends{0};
  for (std::size_t row = first; row < first + count; ++row) {
    const std::string_view cells = part.cells.read(row);
    if (type == Type::text) {
      ends.push_back(static_cast<std::int32_t>((values[0] += cells).size()));
    } else {
      for (std::size_t c = 0; c < values.size(); ++c) values[c] += cells.substr(c * width, width);
    }
  }
  std::function<bool(std::size_t)> is_missing;
  if (part.is_missing) is_missing = [&](std::size_t i) { return part.is_missing(first + i); };
  std::vector<ArrowArray> arrays;
  for (std::string& bytes : values) {
    arrow::BufferVector buffers{presence(count, is_missing)};
    if (type == Type::text) buffers.push_back(arrow::Buffer::FromVector(ends));
    buffers.push_back(part.is_boolean
                          ? presence(count, [&](std::size_t i) { return bytes[i] == 0; })
                          : arrow::Buffer::FromString(std::move(bytes)));
    const auto stored = part.is_boolean ? arrow::boolean() : arrow_type(type);
    arrays.push_back(arrow::MakeArray(arrow::ArrayData::Make(stored, count, buffers)));
  }
  return arrays;
}

std::vector<ArrowArray> row_arrays(const TypedColumn& part, std::size_t first, std::size_t count) {
  if (!part.is_categorical) return cell_arrays(part, first, count);
  const ArrowArray categories = cell_arrays(part, 0, part.categories)[0];
  const auto codes = part.codes.subspan(first, count);
  const auto indices = arrow::MakeArray(
      arrow::ArrayData::Make(arrow::int32(), count,
                             {presence(count, [&](std::size_t i) { return codes[i] < 0; }),
                              arrow::Buffer::Wrap(codes.data(), count)}));
  return {std::make_shared<arrow::DictionaryArray>(
      arrow::dictionary(arrow::int32(), categories->type(), part.is_ordered), indices, categories)};
}

/// Without these notes, pandas reads integers and booleans that have gaps as floats and objects.
nlohmann::json pandas_column(const std::string& name, const TypedColumn& part) {
  const std::string plain(part.is_boolean ? "bool" : name_of(part.cells.type));
  const std::string nullable = part.is_boolean   ? "boolean"
                               : plain[0] == 'u' ? "UI" + plain.substr(2)
                                                 : "I" + plain.substr(1);
  return {{"name", name},
          {"field_name", name},
          {"pandas_type", plain},
          {"numpy_type", nullable},
          {"metadata", nullptr}};
}

std::shared_ptr<arrow::Schema> schema_of(const Sheet& sheet,
                                         const std::vector<TypedColumn>& parts) {
  arrow::FieldVector fields;
  auto masked = nlohmann::json::array();
  std::set<std::string> taken;
  for (std::size_t p = 0; p < parts.size(); ++p) {
    const auto type = row_arrays(parts[p], 0, 0)[0]->type();
    for (const std::string& given : sheet.parts[p].names) {
      std::string name = given;
      for (int copy = 1; !taken.insert(name).second; ++copy) {
        name = fmt::format("{}-{}", given, copy);
      }
      fields.push_back(arrow::field(name, type));
      if (!parts[p].is_missing || parts[p].cells.type == Type::text) continue;
      masked.push_back(pandas_column(name, parts[p]));
    }
  }
  const auto none = nlohmann::json::array();
  const nlohmann::json notes{
      {"index_columns", none}, {"column_indexes", none}, {"columns", masked}};
  return arrow::schema(fields, arrow::key_value_metadata({"pandas"}, {notes.dump()}));
}

}  // namespace

void write_parquet(const Sheet& sheet, Sink& sink) {
  std::vector<TypedColumn> parts;
  std::size_t row_bytes = 1;
  for (const Columns& part : sheet.parts) {
    parts.push_back(part.typed ? part.typed() : TypedColumn{part});
    row_bytes += part.type == Type::text ? 64 : part.names.size() * size_of(part.type);
  }
  const auto stream = std::make_shared<SinkStream>(sink);
  const auto schema = schema_of(sheet, parts);
  const auto writer = parquet::arrow::FileWriter::Open(
      *schema, arrow::default_memory_pool(), stream,
      parquet::WriterProperties::Builder().compression(parquet::Compression::SNAPPY)->build(),
      parquet::ArrowWriterProperties::Builder().store_schema()->build());
  stream->check(writer.status());
  const std::size_t group_rows = std::clamp<std::size_t>((64 << 20) / row_bytes, 64, 1 << 18);
  for (std::size_t first = 0; first < sheet.rows; first += group_rows) {
    stream->check((*writer)->NewRowGroup());
    for (const TypedColumn& part : parts) {
      for (const auto& array : row_arrays(part, first, std::min(group_rows, sheet.rows - first))) {
        stream->check((*writer)->WriteColumnChunk(*array));
      }
    }
  }
  stream->check((*writer)->Close());
}

}  // namespace bigmap
