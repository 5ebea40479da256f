#include <algorithm>
#include <optional>

#include "formats/crew/message.hpp"
#include "formats/sources/divisible.hpp"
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

/// A journal's records of dense rows.
class DenseRecords : public Divisible {
 public:
  struct Entry {
    std::uint64_t last_row;
    std::uint64_t end;  // In the journal.
    Type type;
  };

  DenseRecords(std::shared_ptr<const File> journal, std::vector<Entry> entries, Type common,
               std::size_t width)
      : journal_(std::move(journal)), entries_(std::move(entries)) {
    type = common;
    columns = width;
    promised_rows = entries_.back().last_row;
    // Rows that were appended a few at a time would make as many blocks.
    if (promised_rows * columns / entries_.size() < 1 << 14) return;
    divide(read_pieces, to_message(FileAddress(*journal_), entries_, type, columns), promised_rows,
           columns * size_of(type));
  }

 private:
  static PieceWork read_pieces(std::string_view recipe, const Reading& /*reading*/) {
    FileAddress journal;
    std::vector<Entry> entries;
    Type common{};
    std::size_t width = 0;
    from_message(recipe, journal, entries, common, width);
    return work_on(std::make_shared<DenseRecords>(journal.open(), entries, common, width));
  }

  const Entry& entry_of(std::uint64_t row) const {
    return *std::ranges::upper_bound(entries_, row, {}, &Entry::last_row);
  }

  /// The rows must be of one record.
  StoredBytes bytes_of(InputPiece rows) const {
    const Entry& entry = entry_of(rows.first);
    const std::uint64_t row_bytes = columns * size_of(entry.type);
    return {journal_,
            {entry.end - (entry.last_row - rows.first) * row_bytes,
             (rows.last - rows.first) * row_bytes}};
  }

  StoredBytes as_stored(InputPiece rows) const override {
    return entry_of(rows.first).type == type ? bytes_of(rows) : StoredBytes{};
  }

  void read_rows(std::uint64_t first, std::uint64_t most, Block& block) override {
    if (first == promised_rows) return;
    const Entry& entry = entry_of(first);
    block.rows = std::min(most, entry.last_row - first);
    bytes_of({first, first + block.rows}).append_to(block.values);
    convert(entry.type, type, block);
  }

  std::shared_ptr<const File> journal_;
  std::vector<Entry> entries_;
};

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
    std::vector<DenseRecords::Entry> dense;
    bool all_dense = true;
    for (std::uint64_t start = 0, end = 0; auto record = pass_record(journal_, end); start = end) {
      const auto whole = [&] { return next_record(journal_, start).value(); };
      if (record->name == given::rows || record->name == given::starts) {
        rows_ += record->rows;
        columns = record->columns;
        is_sparse &= record->name == given::starts;
        all_dense &= record->name == given::rows;
        dense.push_back({rows_, end, record->type});
      }
      if (record->name == given::rows || record->name == given::values) {
        common = common_type(common.value_or(record->type), record->type);
      } else if (record->name == given::column_names) {
        names = unpack(whole().bytes);
        for (std::string& text : names) text = to_utf8(text);
      } else if (record->name == given::ids) {
        has_ids = true;
        ids_ = whole();
      } else if (record->name.starts_with(given::annotation)) {
        std::erase_if(side_, [&](const Record& old) { return old.name == record->name; });
        side_.push_back(whole());
      }
    }
    type = common.value_or(Type::f64);
    if (all_dense && rows_ > 0)
      dense_.emplace(duplicate(journal_), std::move(dense), type, columns);
  }

  static void check_count(std::string_view what, std::size_t count, std::size_t wanted,
                          std::string_view of) {
    if (count == wanted) return;
    refuse("there are {} {} for {} {}; give one for each", with_commas(count), what,
           with_commas(wanted), of);
  }

  void read_record(Block& block) {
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
  }

  void fill(Block& block) override {
    if (dense_) {
      dense_->read(block, crew_);
      block.annotations.resize(annotations.size());
    } else {
      read_record(block);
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
  std::optional<DenseRecords> dense_;  // Unless some rows are sparse.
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
