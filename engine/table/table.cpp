#include "table/table.hpp"

#include <algorithm>
#include <cmath>

#include "schema/input_keys.hpp"
#include "table/sheet.hpp"

namespace bigmap {
namespace {

Annotation annotation_at(Run& run, std::size_t index, const std::string& name) {
  const section::OfAnnotation keys(index);
  Annotation annotation{.name = name};
  annotation.is_labels = run.has(fact::labels) && name == run.catalogue().get(fact::labels);
  if (run.has(keys.type)) {
    annotation.type = AnnotationType::from_words(run.open_text(keys.type).at(0));
  }
  if (run.has(keys.integers)) annotation.integers = run.open(keys.integers);
  if (run.has(keys.levels)) {
    annotation.levels = run.open_text(keys.levels);
    annotation.codes = run.open(keys.codes);
  } else {
    annotation.numbers = run.open(keys.numbers);
  }
  return annotation;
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

bool Annotation::has_distinct_levels() const {
  return std::set<std::string_view>(levels.begin(), levels.end()).size() == levels.size();
}

std::string Annotation::text(std::size_t row) const {
  if (!is_numeric()) return codes(row) < 0 ? "" : levels[codes(row)];
  if (std::isnan(numbers(row))) return "";
  if (integers.data == nullptr) return fmt::format("{}", numbers(row));
  return type.values == Type::u64 ? std::to_string(static_cast<std::uint64_t>(integers(row)))
                                  : std::to_string(integers(row));
}

std::vector<std::string> annotation_names(Run& run) {
  return run.has(section::annotation_names) ? run.open_text(section::annotation_names)
                                            : std::vector<std::string>{};
}

std::vector<Annotation> open_annotations(Run& run) {
  std::vector<Annotation> annotations;
  for (const std::string& name : annotation_names(run)) {
    annotations.push_back(annotation_at(run, annotations.size(), name));
  }
  return annotations;
}

std::optional<Annotation> open_annotation(Run& run, const std::string& name) {
  const auto names = annotation_names(run);
  const auto found = std::ranges::find(names, name);
  if (found == names.end()) return {};
  return annotation_at(run, found - names.begin(), name);
}

std::optional<Annotation> open_labels(Run& run) {
  if (!run.has(fact::labels)) return {};
  return open_annotation(run, run.catalogue().get(fact::labels));
}

std::vector<std::string> claim_names(Run& run, std::vector<std::string> names,
                                     std::set<std::string> taken) {
  std::vector<std::string*> clashing;
  for (std::string& name : names) {
    if (!taken.insert(name).second) clashing.push_back(&name);
  }
  for (std::string* name : clashing) {
    const std::string free = claim_name(*name, taken);
    run.note(fmt::format("The input's \"{}\" is written as \"{}\", since its name is taken.", *name,
                         free));
    *name = free;
  }
  return names;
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
