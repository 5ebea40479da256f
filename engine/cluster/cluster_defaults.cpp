#include "cluster/cluster_defaults.hpp"

#include <algorithm>
#include <cmath>

#include "schema/input_keys.hpp"

namespace bigmap {

void settle_kernels(Run& run) {
  // Links can tell which of many small basins belong together. The other rules see only the map.
  const auto rows = static_cast<double>(run.catalogue().get(fact::rows));
  const bool by_links = run.options().choice(option::merge_by) == MergeRule::links;
  run.options().settle(option::kde_perplexity,
                       std::max(2.0, std::round(by_links ? std::cbrt(rows) : std::sqrt(rows))));
}

void settle_clustering(Run& run) {
  Options& options = run.options();
  const double rows = run.catalogue().get(fact::rows);
  const Method method = options.choice(option::method);
  const bool flat = (method == Method::none ? run.catalogue().get(fact::columns)
                                            : options.integer(option::dimensions)) != 3;

  if (options.is_given(option::clusters)) {
    options.require(option::clusters, 1, rows, "because each cluster holds a row");
  }

  options.settle(option::grid_margin, 3);
  if (method == Method::ptsne || options.is_given(option::grid_margin)) {
    options.settle(option::grid, flat ? 200 : 100);
  }
  if (!flat && options.is_given(option::grid)) {
    options.require(option::grid, 8, 256, "for a map in three dimensions");
  }

  if (method == Method::ptsne) {
    options.require(option::layer, 0, options.real(option::layers) - 1,
                    "because layers are counted from 0");
  } else {
    options.require(option::layer, 0, 0, "because only --method ptsne keeps several layers");
  }

  options.settle(option::merge_by, method == Method::automatic ? MergeRule::links
                                   : method == Method::none    ? MergeRule::saddle
                                                               : MergeRule::none);
  if (options.choice(option::merge_by) == MergeRule::links && method != Method::automatic) {
    refuse(
        "--merge-by links needs the neighbour graph of --method auto, and this map's method is "
        "{}; use saddle, s2nr or none",
        options.text(option::method));
  }
  if (options.text(option::kde_perplexity).empty()) settle_kernels(run);
  options.require(option::kde_perplexity, 1, rows - 1, "because a kernel spans the other rows");
  if (options.is_given(option::clusters) && options.is_given(option::merge_threshold)) {
    refuse("--clusters and --merge-threshold both say where merging stops; give one of them");
  }
}

}  // namespace bigmap
