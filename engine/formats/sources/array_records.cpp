#include "formats/sources/array_records.hpp"

#include <algorithm>

#include "formats/streams/encoding.hpp"
#include "text/strings.hpp"

namespace bigmap {
namespace {

class ArrayRecords : public Source {
 public:
  ArrayRecords(std::unique_ptr<Stream> stream, const ArrayLayout& layout)
      : stream_(std::move(stream)) {
    name = stream_->name();
    format = layout.format + " of records";
    if (layout.shape.size() != 1)
      refuse("{} holds records on several axes; save them on one", name);
    promised_rows = layout.shape[0];
    for (const ArrayLayout& field : layout.fields) add(field);
    if (record_bytes_ == 0) refuse("{} holds records with no fields", name);
    check_shape(name, promised_rows, columns);
    stream_->skip(layout.header_bytes);
  }
  double fraction() const override { return (1.0 + done_) / (1.0 + promised_rows); }

 private:
  struct Part {
    ArrayLayout layout;
    std::size_t offset;
    std::size_t count;
  };

  void add(const ArrayLayout& field) {
    std::size_t count = 1;
    for (const std::uint64_t axis : field.shape) {
      check_shape(name, 0, axis);
      check_shape(name, 0, count *= axis);
    }
    const std::size_t offset = record_bytes_;
    record_bytes_ += count * field.width;
    check_shape(name, 0, record_bytes_);
    if (field.kind == 'V' || count == 0) return;
    if (!is_text(field)) {
      for (std::size_t i = 0; i < count; ++i) {
        names.push_back(count == 1 ? field.name : fmt::format("{}_{}", field.name, i + 1));
      }
      columns = names.size();
    } else if (count > 1) {
      warnings.push_back(fmt::format("{}: {} is not one value a row, and was left out.", name,
                                     in_quotes(field.name)));
      return;
    } else if (parts_.empty() && is_one_of(field.name, "id")) {
      has_ids = true;
      id_name = field.name;
    } else {
      annotations.push_back({field.name, false, {}, columns});
    }
    parts_.push_back({field, offset, count});
  }

  void fill(Block& block) override {
    block.rows = std::min<std::uint64_t>(promised_rows - done_, block_bytes / record_bytes_ + 1);
    std::string records;
    if (!stream_->read(block.rows * record_bytes_, records)) {
      refuse(
          "{} is truncated: its header promises {}, and the file holds fewer; copy or save it "
          "again",
          name, counted(promised_rows, "record"));
    }
    done_ += block.rows;
    std::vector<double> rows(block.rows * columns);
    std::size_t column = 0;
    auto cells = block.annotations.begin();
    for (const Part& part : parts_) {
      std::string values;
      for (std::size_t r = 0; r < block.rows; ++r) {
        values.append(records, r * record_bytes_ + part.offset, part.count * part.layout.width);
      }
      if (is_text(part.layout)) {
        (has_ids && &part == parts_.data() ? block.ids : cells++->text) =
            texts_of(part.layout, values);
        continue;
      }
      const std::vector<double> numbers = numbers_of(part.layout, values);
      for (std::size_t k = 0; k < numbers.size(); ++k) {
        rows[k / part.count * columns + column + k % part.count] = numbers[k];
      }
      column += part.count;
    }
    append_as(type, rows, block.values);
  }

  std::unique_ptr<Stream> stream_;
  std::vector<Part> parts_;
  std::size_t record_bytes_ = 0;
  std::uint64_t done_ = 0;
};

}  // namespace

std::unique_ptr<Source> read_records(std::unique_ptr<Stream> stream, const ArrayLayout& layout) {
  return std::make_unique<ArrayRecords>(std::move(stream), layout);
}

}  // namespace bigmap
