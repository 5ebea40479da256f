#include <algorithm>
#include <cmath>

#include "formats/delimited/edge_columns.hpp"
#include "formats/sources/named_edges.hpp"
#include "import/block_edits.hpp"
#include "import/sources.hpp"

namespace bigmap {

std::unique_ptr<Source> as_graph(std::unique_ptr<Source> rows, const Reading& reading) {
  // The reader of text has told a list from a square already.
  if (rows->lists_edges || (!reading.transpose && rows->format.find("text") != std::string::npos))
    return rows;
  // The numeric columns, then the annotations.
  std::vector<EdgeField> names;
  for (std::size_t c = 0; c < std::min<std::size_t>(rows->columns, 1000); ++c) {
    names.push_back({rows->names.empty() ? "" : rows->names[c], true});
  }
  if (names.size() < rows->columns) return rows;
  for (const AnnotationHead& annotation : rows->annotations) {
    names.push_back({annotation.name, annotation.is_numeric});
  }
  std::optional<EdgeColumns> found;
  if (!reading.edge_columns.empty()) {
    found = chosen_edge_columns(reading.edge_columns, names, rows->name);
  } else if (!rows->is_sparse) {
    found =
        named_edge_columns(names, rows->promised_rows == 0 || rows->promised_rows == rows->columns);
  }
  if (!found && !rows->is_sparse && rows->columns / 2 == 1) {
    found = {0, 1, rows->columns > 2 ? std::optional<std::size_t>(2) : std::nullopt};
  }
  if (!found) return rows;

  Edges edges(rows->name, reading.scratch);
  for (Block block; rows->read(block);) {
    const auto numbers = [&](std::size_t c) {
      return c < rows->columns ? column_of(*rows, block, c)
                               : block.annotations[c - rows->columns].numbers;
    };
    const auto nodes = [&](std::size_t c) {
      std::vector<double> values = numbers(c);
      for (double& value : values)
        value = std::isfinite(value) && value == std::floor(value) ? value : NAN;
      return values.empty() ? block.annotations[c - rows->columns].text : as_text(values);
    };
    const std::string sources = nodes(found->from);
    const std::string targets = nodes(found->to);
    std::vector<double> lengths = found->length ? numbers(*found->length) : std::vector<double>();
    lengths.resize(block.rows, found->length ? NAN : 1);
    std::string_view more_sources = sources;
    std::string_view more_targets = targets;
    for (std::size_t r = 0; r < block.rows; ++r) {
      const std::string_view from = take_text(more_sources);
      const std::string_view to = take_text(more_targets);
      if (from.empty() || to.empty() || !std::isfinite(lengths[r]) || lengths[r] < 0) {
        refuse(
            "{} row {} is no edge; give two whole node numbers, and perhaps a length of at least "
            "0, or name their columns in --columns",
            rows->name, block.first_row + r + 1);
      }
      edges.add(from, to, lengths[r]);
    }
  }
  auto graph = edges.matrix();
  graph->notes = rows->notes;
  graph->notes.push_back(describe_edge_columns(*found, names, rows->name));
  graph->warnings = rows->warnings;
  return graph;
}

}  // namespace bigmap
