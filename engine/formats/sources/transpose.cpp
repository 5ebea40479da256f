#include "formats/sources/column_major.hpp"
#include "formats/sources/sparse_entries.hpp"
#include "text/strings.hpp"

namespace bigmap {
namespace {

/// Describes the transpose of `old`, and gives it the ids that were column names.
template <class Turned>
std::unique_ptr<Source> describe(std::unique_ptr<Turned> turned, const Head& old, std::size_t rows,
                                 std::string_view ids) {
  turned->name = old.name;
  turned->format = old.format;
  turned->type = old.type;
  turned->is_pattern = old.is_pattern;
  turned->columns = rows;
  turned->promised_rows = old.columns;
  turned->names = unpack(ids);
  turned->notes = old.notes;
  turned->warnings = old.warnings;
  turned->has_ids = are_real_names(old.names);
  if (turned->has_ids) turned->ids = old.names;
  return turned;
}

}  // namespace

std::unique_ptr<Source> transposed(std::unique_ptr<Source> source, const std::string& scratch,
                                   Crew* crew) {
  auto entries = std::make_unique<Entries>(scratch);
  const auto dense = std::make_shared<Spool>(scratch);
  std::size_t rows = 0;
  std::string ids;
  for (Block block; source->read(block, crew); rows += block.rows) {
    block.fetch();
    check_shape(source->name + ", transposed,", source->columns, rows + block.rows);
    ids += block.ids;
    if (!source->is_sparse) {
      dense->append(block.values);
      continue;
    }
    check_indices(*source, block);
    const std::vector<double> values = widen(source->type, block.values);
    for (std::size_t r = 0; r < block.rows; ++r) {
      for (auto k = block.starts[r]; k < block.starts[r + 1]; ++k) {
        entries->add(block.indices[k], rows + r, values[k]);
      }
    }
  }
  if (!source->is_sparse) {
    return describe(std::make_unique<Strips>(dense, source->columns), *source, rows, ids);
  }
  entries->finish(source->columns);
  return describe(std::move(entries), *source, rows, ids);
}

}  // namespace bigmap
