// Works out the header and the columns of a list of edges in text.
#pragma once

#include <cstdint>
#include <vector>

#include "formats/delimited/edge_columns.hpp"
#include "formats/delimited/records.hpp"
#include "formats/formats.hpp"

namespace bigmap {

struct EdgeLayout {
  std::vector<EdgeField> fields;
  EdgeColumns columns;
  bool is_guess = false;         // Neither headings nor custom say which columns those are.
  bool has_header = false;       // Otherwise the first line may yet prove to be one.
  std::size_t titles = 0;        // Lines above that are neither header nor comments.
  std::uint64_t first_line = 0;  // Of the edges.
  std::vector<Line> lines;       // The sample's edges.

  /// Whether a line that starts as a comment does is an edge from a node such as #rust.
  bool is_tagged_edge(std::string_view first_field, std::size_t width) const;
};

EdgeLayout find_edge_layout(const Sample& sample, const Reading& reading, const std::string& file);

}  // namespace bigmap
