// Works out the header and the columns of delimited text.
#pragma once

#include <cstdint>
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

/// What the fields of one column look like.
struct Tally {
  std::size_t missing = 0;  // Spelled out, not empty.
  std::size_t numbers = 0;
  std::size_t decorated = 0;
  std::size_t words = 0;

  void add(std::string_view field);
  std::size_t filled() const { return missing + numbers + decorated + words; }
  bool is_numeric() const { return numbers > 0 && numbers + decorated >= words; }
};
std::vector<Tally> tally_columns(std::span<const Line> lines, std::size_t width);

/// Whether every line starts with a field that no other starts with.
bool first_fields_differ(std::span<const Line> lines);

/// How a table of text begins.
struct Heading {
  std::size_t width = 0;
  std::vector<std::string> names;  // `width` of them, or none if there is no header.
  std::uint64_t line = 0;          // Rows come after this one.
  std::size_t titles = 0;          // Lines above that are neither header nor comments.
  std::vector<Line> rows;          // The sample's rows.
};

/// Tells titles, comments and the header from the rows. `is_square` says that a first row of
/// 0, 1, 2 and so on is likelier to be distances than names.
Heading find_heading(Sample sample, char separator, bool is_square);

}  // namespace bigmap
