#include "import/value_writer.hpp"

#include "formats/streams/encoding.hpp"
#include "import/annotations.hpp"
#include "import/parked_writer.hpp"
#include "schema/input_keys.hpp"

namespace bigmap {
namespace {

class RowWriter : public ValueWriter {
 public:
  RowWriter(Store& store, const Head& head, const std::string& scratch, Crew* crew)
      : store_(store), head_(head), values_(store, crew), starts_(scratch), indices_(scratch) {
    starts_.append_values(std::span(&entries_, 1));
  }

  void add(Block& block) override {
    block.parked ? values_.append(block.parked) : values_.append(block.values);
    rows_ += block.rows;
    if (!head_.is_sparse) return;
    for (std::int64_t& start : block.starts) start += entries_;
    entries_ = block.starts.back();
    starts_.append_values(std::span(block.starts).subspan(1));
    indices_.append_values(std::span(block.indices));
  }

  std::uint64_t finish() override {
    if (head_.is_sparse) {
      values_.finish(section::data_values, head_.type, 1);
      store_spool(store_, section::data_indices, indices_);
      store_spool(store_, section::data_starts, starts_);
    } else {
      values_.finish(section::data, head_.type, head_.columns);
    }
    return rows_;
  }

 private:
  Store& store_;
  const Head& head_;
  ParkedWriter values_;
  Spool starts_;
  Spool indices_;
  std::int64_t entries_ = 0;
  std::uint64_t rows_ = 0;
};

}  // namespace

std::unique_ptr<ValueWriter> write_rows(Store& store, const Head& head, const std::string& scratch,
                                        Crew* crew) {
  return std::make_unique<RowWriter>(store, head, scratch, crew);
}

std::string square_place(const Head& head, std::size_t row, std::size_t column) {
  std::string place = fmt::format("row {}, column {}", row + 1, column + 1);
  if (std::max(row, column) < head.names.size() && are_real_names(head.names)) {
    place += fmt::format(" ({} to {})", in_quotes(head.names[row]), in_quotes(head.names[column]));
  }
  return place;
}

}  // namespace bigmap
