#include <cmath>

#include "formats/sources/named_edges.hpp"
#include "import/sources.hpp"

namespace bigmap {

std::unique_ptr<Source> from_edge_rows(Source& rows, const std::string& scratch) {
  Edges edges(rows.name, scratch);
  for (Block block; rows.read(block);) {
    const std::vector<double> values = widen(rows.type, block.values);
    for (std::size_t r = 0; r < block.rows; ++r) {
      const auto edge = std::span(values).subspan(r * rows.columns, rows.columns);
      const double length = edge.size() > 2 ? edge[2] : 1;
      if (!std::isfinite(edge[0] + edge[1] + length) || length < 0 ||
          edge[0] != std::floor(edge[0]) || edge[1] != std::floor(edge[1])) {
        refuse(
            "{} row {} is no edge; give two whole node numbers, and perhaps a length of at least 0",
            rows.name, block.first_row + r + 1);
      }
      edges.add(fmt::format("{}", edge[0]), fmt::format("{}", edge[1]), length);
    }
  }
  return edges.matrix();
}

}  // namespace bigmap
