#include <optional>

#include "formats/streams/encoding.hpp"
#include "import/block_edits.hpp"
#include "import/sources.hpp"
#include "job/journal.hpp"
#include "text/strings.hpp"

namespace bigmap {
namespace {

template <class T>
std::vector<T> values_in(std::string_view bytes) {
  std::vector<T> values(bytes.size() / sizeof(T));
  bytes.copy(reinterpret_cast<char*>(values.data()), values.size() * sizeof(T));
  return values;
}

/// Moves the first `count` strings of a packed list to another.
void move_text(std::string_view& from, std::size_t count, std::string& to) {
  for (std::size_t i = 0; i < count; ++i) append_text(to, take_text(from));
}

class HostRows : public Source {
 public:
  explicit HostRows(const File& journal) : journal_(journal) {
    name = "the input";
    is_sparse = true;
    survey();
    format = is_sparse ? "a sparse array" : "an array";
    check_shape(name, rows_, columns);
    if (!names.empty()) check_count("column names", names.size(), columns, "columns");
    if (has_ids) check_count("ids", ids_.rows, rows_, "rows");
    id_text_ = ids_.bytes;
    for (const Record& record : side_) {
      const std::string title = record.name.substr(given::annotation.size());
      check_count(fmt::format("values of the annotation \"{}\"", title), record.rows, rows_,
                  "rows");
      annotations.push_back({to_utf8(title), record.type != Type::text});
      side_bytes_.emplace_back(record.bytes);
    }
  }
  double fraction() const override {
    return static_cast<double>(row_) / static_cast<double>(rows_);
  }

 private:
  void survey() {
    std::optional<Type> common;
    std::uint64_t offset = 0;
    while (auto record = next_record(journal_, offset)) {
      if (record->name == given::rows || record->name == given::starts) {
        rows_ += record->rows;
        columns = record->columns;
        is_sparse &= record->name == given::starts;
      }
      if (record->name == given::rows || record->name == given::values) {
        common = common_type(common.value_or(record->type), record->type);
      } else if (record->name == given::column_names) {
        names = unpack(record->bytes);
        for (std::string& text : names) text = to_utf8(text);
      } else if (record->name == given::ids) {
        has_ids = true;
        ids_ = std::move(*record);
      } else if (record->name.starts_with(given::annotation)) {
        std::erase_if(side_, [&](const Record& old) { return old.name == record->name; });
        side_.push_back(std::move(*record));
      }
    }
    type = common.value_or(Type::f64);
  }

  static void check_count(std::string_view what, std::size_t count, std::size_t wanted,
                          std::string_view of) {
    if (count == wanted) return;
    refuse("there are {} {} for {} {}; give one for each", with_commas(count), what,
           with_commas(wanted), of);
  }

  void fill(Block& block) override {
    while (block.rows == 0) {
      auto record = next_record(journal_, offset_);
      if (!record) return;
      Head part{.name = name, .is_sparse = record->name == given::starts, .columns = columns};
      if (!part.is_sparse && record->name != given::rows) continue;
      block.rows = record->rows;
      if (part.is_sparse) {
        block.starts = values_in<std::int64_t>(record->bytes);
        block.indices = values_in<std::int32_t>(next_record(journal_, offset_).value().bytes);
        record = next_record(journal_, offset_).value();
      }
      block.values = std::move(record->bytes);
      convert(record->type, part.type = type, block);
      sort_entries(part, block);
      if (!is_sparse) densify(part, block);
    }
    row_ += block.rows;
    if (has_ids) move_text(id_text_, block.rows, block.ids);
    for (std::size_t a = 0; a < annotations.size(); ++a) {
      std::string_view& bytes = side_bytes_[a];
      if (annotations[a].is_numeric) {
        block.annotations[a].numbers =
            values_in<double>(bytes.substr(0, block.rows * sizeof(double)));
        bytes.remove_prefix(block.rows * sizeof(double));
      } else {
        move_text(bytes, block.rows, block.annotations[a].text);
      }
    }
  }

  const File& journal_;
  std::uint64_t offset_ = 0;
  std::size_t rows_ = 0;
  std::size_t row_ = 0;
  Record ids_;
  std::vector<Record> side_;  // The annotations.
  std::string_view id_text_;  // What is left of each of those.
  std::vector<std::string_view> side_bytes_;
};

}  // namespace

std::unique_ptr<Source> read_host_rows(const File& journal) {
  return std::make_unique<HostRows>(journal);
}

}  // namespace bigmap
