// The imported values, ids and annotations of a map.
#pragma once

#include <cstdint>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <vector>

#include "run/run.hpp"
#include "table/annotation_type.hpp"

namespace bigmap {

/// The imported values of a map, dense or sparse, whatever type they are stored in.
class Table {
 public:
  explicit Table(Run& run);

  std::size_t rows() const { return rows_; }
  std::size_t columns() const { return names_.size(); }
  const std::vector<std::string>& names() const { return names_; }
  bool is_sparse() const { return starts_.data != nullptr; }

  /// Every column of a row, zeros included.
  void read_row(std::size_t row, std::span<double> values) const;
  double at(std::size_t row, std::size_t column) const;

  /// The columns of a sparse row's entries, rising, and their values.
  std::span<const std::int32_t> indices(std::size_t row) const;
  void read_entries(std::size_t row, std::vector<double>& values) const;

 private:
  const char* value(std::size_t index) const { return values_.get() + index * size_of(type_); }

  std::size_t rows_;
  std::vector<std::string> names_;
  Type type_;
  std::shared_ptr<char> values_;
  Array<const std::int64_t> starts_;
  Array<const std::int32_t> indices_;
};

/// A column that is kept but not mapped: categories or numbers.
struct Annotation {
  std::string name;
  std::vector<std::string> levels;
  Array<const std::int32_t> codes;     // Into `levels`; -1 where missing.
  Array<const double> numbers;         // NaN where missing.
  Array<const std::int64_t> integers;  // The same numbers, only if a double would round one.
  AnnotationType type;
  bool is_labels = false;

  bool is_numeric() const { return numbers.data != nullptr; }
  /// Levels may repeat in an annotation that has very many.
  bool has_distinct_levels() const;
  /// Empty where missing.
  std::string text(std::size_t row) const;
};

std::vector<std::string> annotation_names(Run& run);
std::vector<Annotation> open_annotations(Run& run);
std::optional<Annotation> open_annotation(Run& run, const std::string& name);
/// The annotation that --labels named, which always has categories.
std::optional<Annotation> open_labels(Run& run);

/// The input's `names` as an export spells them beside its own, which are `taken`. Says which
/// differ.
std::vector<std::string> claim_names(Run& run, std::vector<std::string> names,
                                     std::set<std::string> taken);

/// The rows' ids: their names, or their numbers from 0.
class Ids {
 public:
  explicit Ids(Run& run);
  std::string operator[](std::size_t row) const;

 private:
  Array<const char> text_;
  std::vector<std::uint64_t> starts_;
};

}  // namespace bigmap
