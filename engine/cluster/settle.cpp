#include <algorithm>
#include <cmath>

#include "run/stages.hpp"

namespace bigmap {

void settle_clustering(Run& run) {
  Options& options = run.options();
  const double rows = run.catalogue().real("rows");
  const std::string method = options.text("method");
  const bool flat =
      (method == "none" ? run.catalogue().count("columns") : options.integer("dimensions")) != 3;

  options.settle("kde-perplexity", std::max(2.0, std::round(std::sqrt(rows))));
  options.require("kde-perplexity", 1, rows - 1, "because a kernel spans the other rows");
  if (options.is_given("clusters")) {
    options.require("clusters", 1, rows, "because each cluster holds a row");
  }

  options.settle("grid-margin", 3);
  if (method == "ptsne" || options.is_given("grid-margin")) {
    options.settle("grid", flat ? 200 : 100);
  }
  if (!flat && options.is_given("grid")) {
    options.require("grid", 8, 256, "for a map in three dimensions");
  }

  if (method == "ptsne") {
    options.require("layer", 0, options.real("layers") - 1, "because layers are counted from 0");
  } else {
    options.require("layer", 0, 0, "because only --method ptsne keeps several layers");
  }

  options.settle("merge-by", method == "auto" ? "links" : method == "none" ? "saddle" : "none");
  if (options.text("merge-by") == "links" && method != "auto") {
    refuse(
        "--merge-by links needs the neighbour graph of --method auto, and this map's method is "
        "{}; use saddle, s2nr or none",
        method);
  }
  if (options.is_given("clusters") && options.is_given("merge-threshold")) {
    refuse("--clusters and --merge-threshold both say where merging stops; give one of them");
  }
}

}  // namespace bigmap
