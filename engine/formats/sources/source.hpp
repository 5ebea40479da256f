// What every reader gives: a head, then blocks of rows.
#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <tuple>
#include <vector>

#include "formats/streams/stored_bytes.hpp"
#include "numeric/type.hpp"
#include "table/annotation_type.hpp"
#include "table/calibration.hpp"

namespace bigmap {

class Crew;

constexpr std::uint64_t max_rows = 2'147'483'647;
/// For the default method, in which an edge's index and weight share 32 bits.
constexpr std::uint64_t max_refined_rows = 1 << 27;
constexpr std::uint64_t max_columns = 16'777'216;
/// A source should give about this many bytes of values at a time.
constexpr std::size_t block_bytes = 1 << 20;

/// A column that is kept but never mapped.
struct AnnotationHead {
  std::string name;
  bool is_numeric = false;
  std::vector<std::string> levels;     // Optional: categories whose order is to be kept.
  std::size_t position = max_columns;  // How many columns come before it in the file.
  AnnotationType type;
};

/// One annotation's values for the rows of a block. Numbers that a double would round come as text.
struct AnnotationValues {
  std::string text;             // Each ends in NUL, and is empty where missing.
  std::vector<double> numbers;  // Instead of text, if numeric; NaN where missing.
};

/// Consecutive rows. A missing value is NaN.
struct Block {
  std::size_t rows = 0;
  std::uint64_t first_row = 0;  // Within its file; `read` sets it.
  std::size_t file = 0;         // Which of several joined files they come from.
  /// Of the source's type, in this machine's byte order: row-major, or one for each index.
  std::string values;
  /// In place of the values, if the block was read with a crew. They are then dense and finite, and
  /// stay there until the crew's next round.
  StoredBytes parked;
  /// Only if sparse: rows + 1 offsets counted from 0, and each entry's column. The columns of a row
  /// may come in any order, and repeats are summed; the importer checks their range.
  std::vector<std::int64_t> starts;
  std::vector<std::int32_t> indices;

  std::string ids;                            // Each ends in NUL; only if the source has ids.
  std::vector<AnnotationValues> annotations;  // One for each of the source's.
  std::vector<std::uint64_t> lines;  // Optional: the line of a text file that each row starts on.

  /// Brings parked values in.
  void fetch();
};

/// What is known of an input once its header has been read. `parts` must list every member.
struct Head {
  std::string name;    // The file, as messages name it.
  std::string format;  // In words, such as "FCS 3.0".
  Type type = Type::f64;
  bool is_sparse = false;
  bool is_pattern = false;     // The file says where entries are, and gives them no values.
  bool lists_edges = false;    // Each entry is an edge, even if it is zero or repeats another.
  bool is_expression = false;  // Genes' expression, in which whole numbers are raw counts.
  /// The rows given are the columns that the file stores, and release 1.0.0 gave its stored rows:
  /// loom, MATLAB 7.3, a Cell Ranger matrix named directly. Old scripts pass --transpose to get
  /// what such a source now gives, so the importer leaves it as it is and says so; only --flip
  /// turns it. A reader sets this and does nothing else. One of a file that 1.0.0 refused, or read
  /// as it is read now, leaves it unset.
  bool is_turned = false;
  bool is_divisible = false;  // A crew can read it from many places at once.
  bool has_ids = false;
  std::string id_name;  // The heading of the ids, if they have one.
  std::size_t columns = 0;
  std::uint64_t promised_rows = 0;  // 0 where the header does not tell.
  std::string row_shape;            // Such as "28x28", if a row had several axes.

  // Each of these is empty, or has an item for every column.
  std::vector<std::string> names;
  std::vector<std::string> aliases;
  std::vector<std::string> feature_types;  // Such as Cell Ranger's "Gene Expression".
  std::vector<bool> unmapped;              // Left out of the map unless --columns is given.

  std::vector<Calibration> calibrations;  // None, or one for each file.
  std::vector<AnnotationHead> annotations;

  /// Whole sentences for the user, who gets them after the last block.
  std::vector<std::string> notes;
  std::vector<std::string> warnings;
};

// These let a worker send the structs to the lead.
inline auto parts(AnnotationValues& cells) { return std::tie(cells.text, cells.numbers); }
inline auto parts(AnnotationHead& head) {
  return std::tie(head.name, head.is_numeric, head.levels, head.position, head.type);
}
inline auto parts(Head& head) {
  return std::tie(head.name, head.format, head.type, head.is_sparse, head.is_pattern,
                  head.lists_edges, head.is_expression, head.is_turned, head.is_divisible,
                  head.has_ids, head.id_name, head.columns, head.promised_rows, head.row_shape,
                  head.names, head.aliases, head.feature_types, head.unmapped, head.calibrations,
                  head.annotations, head.notes, head.warnings);
}

/// A table that is read once, a block of rows at a time. Its constructor fills in the head.
class Source : public Head {
 public:
  virtual ~Source() = default;

  /// Fills `block`, or returns false if no row is left. A crew may read ahead, and park the values.
  bool read(Block& block, Crew* crew = nullptr);
  /// The share of the rows that has been read, as well as can be told.
  virtual double fraction() const = 0;

 protected:
  Crew* crew_ = nullptr;  // That of the current `read`.

 private:
  /// `block` comes empty, with `starts` holding one 0 if sparse and with empty cells for each
  /// annotation. To leave it without rows ends the table.
  virtual void fill(Block& block) = 0;

  std::uint64_t rows_read_ = 0;
};

/// Refuses a shape beyond the limits; call it before a header's sizes are used.
void check_shape(std::string_view name, std::uint64_t rows, std::uint64_t columns);

/// The name of a column, counted from 0, that has none of its own: V1, V2 and so on.
std::string numbered_name(std::size_t column);
/// Whether any of the names is not of that kind.
bool are_real_names(std::span<const std::string> names);

/// Packed values of `type` as doubles, and back. Each double must fit the type.
std::vector<double> widen(Type type, std::string_view values);
void append_as(Type type, std::span<const double> doubles, std::string& values);

bool all_finite(Type type, std::string_view values);

/// Refuses a sparse block that has an entry outside the head's columns.
void check_indices(const Head& head, const Block& block);

/// Reverses the bytes of each of the values, which are `width` bytes wide.
void swap_bytes(std::string& values, std::size_t width);

/// The columns of `source` as rows, by way of unnamed files in the folder `scratch`. Ids and names
/// change places; annotations and what else describes the old rows and columns are dropped.
std::unique_ptr<Source> transposed(std::unique_ptr<Source> source, const std::string& scratch,
                                   Crew* crew = nullptr);

}  // namespace bigmap
