#include "table/table.hpp"

#include <algorithm>
#include <cmath>

#include "schema/input_keys.hpp"

namespace bigmap {
namespace {

Annotation open_annotation(Run& run, std::size_t index, const std::string& name) {
  const section::OfAnnotation keys(index);
  if (!run.has(keys.levels)) return {.name = name, .numbers = run.open(keys.numbers)};
  return {name, run.open_text(keys.levels), run.open(keys.codes)};
}

std::vector<std::string> annotation_names(Run& run) {
  return run.has(section::annotation_names) ? run.open_text(section::annotation_names)
                                            : std::vector<std::string>{};
}

}  // namespace

Table::Table(Run& run)
    : rows_(run.catalogue().get(fact::rows)), names_(run.open_text(section::column_names)) {
  const bool sparse = run.has(section::data_starts);
  const auto& values = sparse ? section::data_values : section::data;
  type_ = run.catalogue().section(values).type;
  values_ = run.open_bytes(values);
  if (!sparse) return;
  starts_ = run.open(section::data_starts);
  indices_ = run.open(section::data_indices);
}

void Table::read_row(std::size_t row, std::span<double> values) const {
  if (!is_sparse()) return to_doubles(type_, value(row * columns()), columns(), values.data());
  std::fill(values.begin(), values.end(), 0);
  for (auto k = starts_(row); k < starts_(row + 1); ++k) {
    to_doubles(type_, value(k), 1, &values[indices_(k)]);
  }
}

double Table::at(std::size_t row, std::size_t column) const {
  std::size_t index = row * columns() + column;
  if (is_sparse()) {
    const auto present = indices(row);
    const auto found = std::lower_bound(present.begin(), present.end(), std::int64_t(column));
    if (found == present.end() || *found != std::int64_t(column)) return 0;
    index = starts_(row) + (found - present.begin());
  }
  double number = 0;
  to_doubles(type_, value(index), 1, &number);
  return number;
}

std::span<const std::int32_t> Table::indices(std::size_t row) const {
  return indices_.slice(starts_(row), starts_(row + 1)).all();
}

void Table::read_entries(std::size_t row, std::vector<double>& values) const {
  values.resize(indices(row).size());
  to_doubles(type_, value(starts_(row)), values.size(), values.data());
}

std::string Annotation::text(std::size_t row) const {
  if (is_numeric()) return std::isnan(numbers(row)) ? "" : fmt::format("{}", numbers(row));
  return codes(row) < 0 ? "" : levels[codes(row)];
}

std::vector<Annotation> open_annotations(Run& run) {
  std::vector<Annotation> annotations;
  for (const std::string& name : annotation_names(run)) {
    annotations.push_back(open_annotation(run, annotations.size(), name));
  }
  return annotations;
}

std::optional<Annotation> open_labels(Run& run) {
  const auto names = annotation_names(run);
  const auto found = std::find(names.begin(), names.end(), run.catalogue().get(fact::labels));
  if (!run.catalogue().has(fact::labels) || found == names.end()) return {};
  return open_annotation(run, found - names.begin(), *found);
}

Ids::Ids(Run& run) {
  if (!run.has(section::ids)) return;
  text_ = run.open(section::ids);
  for (std::size_t at = 0; at < text_.rows; ++at) {
    if (at == 0 || text_(at - 1) == '\0') starts_.push_back(at);
  }
}

std::string Ids::operator[](std::size_t row) const {
  return starts_.empty() ? std::to_string(row) : &text_(starts_[row]);
}

}  // namespace bigmap
