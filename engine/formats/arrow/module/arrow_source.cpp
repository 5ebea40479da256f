// A Parquet or Arrow table as a source of rows, and the library's one exported name.

#include <arrow/type.h>

#include <cmath>
#include <cstring>

#include "formats/arrow/module/arrow_cells.hpp"
#include "formats/arrow/module/arrow_roles.hpp"
#include "formats/streams/encoding.hpp"
#include "text/strings.hpp"

namespace bigmap {
namespace {

class ArrowSource : public Source {
 public:
  explicit ArrowSource(ArrowTable table)
      : table_(std::move(table)),
        schema_(common_schema(table_, promised_rows)),
        batch_(table_, schema_) {
    name = table_.name;
    check_shape(name, promised_rows, 0);
    format = table_.parts[0].format == ArrowFormat::parquet ? "Parquet" : "Arrow";
    if (table_.parts.size() > 1) format += " in " + counted(table_.parts.size(), "file");
    roles_ = assign_roles(table_, schema_, *this);
  }
  double fraction() const override { return batch_.fraction(); }

 private:
  void fill(Block& block) override {
    if (!batch_.next()) return;
    if (batch_.first_row == 0 && batch_.may_be_cut()) {
      warnings.push_back(batch_.file_name() +
                         " lacks the mark of a stream's end, so it may be truncated.");
    }
    block.rows = batch_.rows;
    roles_.vectors ? fill_vectors(*roles_.vectors, block) : fill_columns(block);
    if (roles_.ids) block.ids = packed_texts(*batch_.columns[*roles_.ids], place(*roles_.ids));
    for (std::size_t r = 0; roles_.numbering && r < block.rows; ++r) {
      const auto [first, step] = *roles_.numbering;
      const std::uint64_t id = first + step * (block.first_row + r);
      append_text(block.ids, std::to_string(static_cast<std::int64_t>(id)));
    }
    for (std::size_t a = 0; a < annotations.size(); ++a) fill_annotation(a, block);
  }

  std::string place(int c) const {
    return batch_.file_name() + ", column " + in_quotes(schema_->field(c)->name()) + ",";
  }

  void fill_columns(Block& block) const {
    block.values.resize(block.rows * columns * size_of(type));
    for (std::size_t to = 0; to < columns; ++to) {
      const std::string cells =
          packed_numbers(*batch_.columns[roles_.values[to]], type, batch_.file_name());
      with_type(type, [&]<class T>(T) {
        for (std::size_t r = 0; r < block.rows; ++r) {
          std::memcpy(&block.values[(r * columns + to) * sizeof(T)], &cells[r * sizeof(T)],
                      sizeof(T));
        }
      });
    }
  }

  void fill_vectors(int c, Block& block) const {
    const Lists lists(batch_.columns[c]);
    const std::string values = packed_numbers(*lists.values, type, place(c));
    for (std::size_t r = 0; r < block.rows; ++r) {
      const std::size_t length = lists.lengths[r];
      if (length == columns) {
        block.values.append(values, lists.starts[r] * size_of(type), length * size_of(type));
      } else if (length == 0) {
        append_as(type, std::vector(columns, std::nan("")), block.values);
      } else {
        refuse("{} has a list of {} in row {}, where others have {}; give lists of one length",
               place(c), counted(length, "value"), with_commas(batch_.first_row + r + 1), columns);
      }
    }
  }

  /// The table's own come first, then its files' traits, then any whose cells are left out.
  void fill_annotation(std::size_t a, Block& block) const {
    AnnotationValues& cells = block.annotations[a];
    if (a >= roles_.annotations.size()) {
      const std::size_t trait = a - roles_.annotations.size();
      const std::vector<std::string>& traits = batch_.part().traits;
      const std::string text = trait < traits.size() ? traits[trait] : "";
      for (std::size_t r = 0; r < block.rows; ++r) append_text(cells.text, text);
      return;
    }
    const int c = roles_.annotations[a];
    if (annotations[a].is_numeric && !annotations[a].type.is_wide()) {
      cells.numbers = widen(Type::f64, packed_numbers(*batch_.columns[c], Type::f64, place(c)));
    } else {
      cells.text = packed_texts(*batch_.columns[c], place(c));
    }
  }

  ArrowTable table_;
  std::shared_ptr<arrow::Schema> schema_;
  TableBatches batch_;
  Roles roles_;
};

std::unique_ptr<Source> read_arrow_table(ArrowTable table) {
  return std::make_unique<ArrowSource>(std::move(table));
}

}  // namespace

void write_parquet(const Sheet& sheet, Sink& sink);

extern "C" __attribute__((visibility("default")))
const ArrowModule bigmap_arrow_module{read_arrow_table, write_parquet};

}  // namespace bigmap
