// Works out the header and the columns of delimited text.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "formats/delimited/notation.hpp"

namespace bigmap {

/// Headings that mark a column of classes, and one of row names or numbers, as plain words.
constexpr std::string_view label_words =
    "label labels class classes target category cluster clusters celltype population group";
constexpr std::string_view index_words =
    "id ids index idx row rowid rowname rownames name barcode barcodes cell cellid sample sampleid "
    "gene node event unnamed0";

/// Whether a heading ends as patient_id or SampleID does.
bool is_id_heading(std::string_view heading);
/// The column with this heading, in its case or else in any; or else at this place from 1.
std::optional<std::size_t> find_heading_or_place(std::span<const std::string> headings,
                                                 const std::string& word);
bool is_fraction(std::string_view field);

/// What the fields of one column look like.
struct Tally {
  std::size_t missing = 0;  // Spelled out, not empty.
  std::size_t numbers = 0;
  std::size_t lists = 0;  // Of numbers, among which they are counted too.
  std::size_t decorated = 0;
  std::size_t words = 0;

  void add(std::string_view field);
  std::size_t filled() const { return missing + numbers + decorated + words; }
  bool is_numeric() const { return numbers > 0 && numbers + decorated >= words; }
};
std::vector<Tally> tally_columns(std::span<const Line> lines, std::size_t width);

/// Whether every line starts with a field that no other starts with.
bool first_fields_differ(std::span<const Line> lines);
/// The number of different fields in a column, for each line.
double distinct_share(std::span<const Line> lines, std::size_t column);
/// The names in a comment such as NumPy's "# x,y,z", if it has `width` of them.
std::vector<std::string> names_in(Line comment, std::size_t width);

/// How a table of text begins.
struct Heading {
  std::size_t width = 0;
  std::vector<std::string> names;  // `width` of them, or none if there is no header.
  std::uint64_t line = 0;          // Rows come after this one.
  std::size_t titles = 0;          // Lines above that are neither header nor comments.
  /// Numbers alone suggest that the header is a row, or without one that the first row is a header.
  bool is_doubtful = false;
  std::vector<Line> rows;  // The sample's rows.
};

/// Tells titles, comments and the header from the rows. `is_square` says that a first row of
/// 0, 1, 2 and so on is likelier to be distances than names.
Heading find_heading(Sample sample, char separator, bool is_square, HasHeader given);

}  // namespace bigmap
