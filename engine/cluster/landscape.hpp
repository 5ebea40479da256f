// What merging knows of the basins and their borders.
#pragma once

#include <cstdint>
#include <map>
#include <vector>

#include "run/run.hpp"

namespace bigmap {

/// What lies between two clusters.
struct Border {
  double saddle = 0;  // 0 unless they touch.
  double links = 0;
};

/// One basin, or several that are merged.
struct Cluster {
  double peak = 0;
  double rows = 0;
  double link_ends = 0;
  double inner_ends = 0;     // Those of links that stay inside it.
  double growth = 0;         // The sum over its rows of 1 / the intrinsic dimension there.
  std::vector<double> mean;  // Of its prepared rows.
  std::map<std::int32_t, Border> borders;
};

/// All that merging needs to know. A cluster has the index of its highest basin, which is its
/// lowest.
struct Landscape {
  std::vector<Cluster> clusters;
  double dimensions = 0;  // Of the map.
  double link_rank = 0;   // A link's rows are each among this many nearest of the other.
  double within = 0;      // The scatter of rows about their clusters' means.
  double between = 0;     // The scatter of those means.

  double s2nr() const;
  /// What joining two clusters would add to `within`.
  double added_scatter(std::int32_t a, std::int32_t b) const;
  void join(std::int32_t kept, std::int32_t absorbed);
};

/// Measures the basins. Only the lead gets the result.
Landscape survey_basins(Run& run, bool with_links);

}  // namespace bigmap
