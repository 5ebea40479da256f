// Tells from their headings which columns of a table hold an edge.
#pragma once

#include <optional>
#include <span>
#include <string>

namespace bigmap {

struct EdgeColumns {
  std::size_t from = 0;
  std::size_t to = 1;
  std::optional<std::size_t> length;
};

/// What is known of one column.
struct EdgeField {
  std::string name;  // Empty if it has no heading.
  bool is_numeric = false;
  bool has_fractions = false;
};

/// The ends, if two headings make a pair such as source and target. Unless `is_plain`, pairs such
/// as gene1 and gene2 count too, which could also head a square matrix.
std::optional<EdgeColumns> named_edge_columns(std::span<const EdgeField> fields, bool is_plain);
/// The two or three columns that --columns lists.
EdgeColumns chosen_edge_columns(const std::string& list, std::span<const EdgeField> fields,
                                const std::string& file);

bool names_length(const EdgeField& field);
/// The column that is named as a length; else the only other one of numbers that is not an id or a
/// time, or without headings the first.
std::optional<std::size_t> length_column(std::span<const EdgeField> fields, std::size_t from,
                                         std::size_t to);

/// A sentence on which columns are used, and how to choose others.
std::string describe_edge_columns(const EdgeColumns& columns, std::span<const EdgeField> fields,
                                  const std::string& file);

}  // namespace bigmap
