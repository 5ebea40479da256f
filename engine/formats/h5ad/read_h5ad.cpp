#include "formats/hdf5/hdf5_frame.hpp"
#include "formats/hdf5/hdf5_matrix.hpp"
#include "text/strings.hpp"

namespace bigmap::hdf5 {
namespace {

/// The frame that describes the columns of the matrix at `path`, or nothing.
std::string columns_frame(const std::string& path) {
  if (path == "X" || path.starts_with("layers/")) return "var";
  if (path == "raw/X") return "raw/var";
  return path == "raw.X" ? "raw.var" : "";
}

std::vector<std::string> read_all(const Series& series) {
  AnnotationValues cells;
  series.read(0, series.values.size(), cells);
  return unpack(cells.text);
}

void require_rows(const Node& node, const Frame& frame, const Head& matrix, std::uint64_t rows) {
  if (frame.rows != rows) {
    refuse("{} has {} rows where {} needs {}; save the file again", node.name(),
           with_commas(frame.rows), matrix.name, with_commas(rows));
  }
}

void name_columns(const Node& root, const Node& var, Head& head) {
  const Frame frame = open_frame(root, var);
  if (!frame.index) return;
  require_rows(var, frame, head, head.columns);
  head.names = read_all(*frame.index);
  for (const Series& series : frame.columns) {
    const bool is_alias = series.head.name == "gene_ids" || series.head.name == "alias";
    if (is_alias && !series.head.is_numeric) head.aliases = read_all(series);
    if (series.head.name == "feature_types") head.feature_types = read_all(series);
  }
}

}  // namespace

std::unique_ptr<Source> read_h5ad(const Node& root, const std::string& path,
                                  const std::string& scratch) {
  const auto obs = root.find("obs");
  if (!obs || !is_frame(*obs) || !root.find("var")) return nullptr;
  std::string chosen = path.empty() ? "X" : path;
  if (chosen == "raw/X" && root.find("raw.X")) chosen = "raw.X";
  auto [source, rows] = read_matrix(root, chosen, scratch);
  source->format = "AnnData";

  const std::string var = columns_frame(chosen);
  source->is_expression = !var.empty();
  if (!var.empty()) name_columns(root, root.at(var), *source);
  if (var.empty() && !chosen.starts_with("obsm/") && !chosen.starts_with("obsp/")) {
    return std::move(source);
  }
  Frame frame = open_frame(root, *obs);
  require_rows(*obs, frame, *source, rows);
  return annotated(std::move(source), std::move(frame));
}

}  // namespace bigmap::hdf5
