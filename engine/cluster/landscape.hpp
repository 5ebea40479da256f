// What merging knows of the basins and their borders.
#pragma once

#include <boost/container/flat_map.hpp>
#include <cmath>
#include <cstdint>
#include <vector>

#include "run/run.hpp"

namespace bigmap {

/// What lies between two clusters.
struct Border {
  double saddle = 0;  // 0 unless they touch, and where links are surveyed instead.
  double links = 0;
  double short_links = 0;   // Each counted by how short it is on the map.
  double reach = INFINITY;  // As Links::reach, where the data is densest along the border.
  double reaches = 0;       // The sum of that over `mutual` links.
  double mutual = 0;
};

/// One basin, or several that are merged.
struct Cluster {
  double peak = 0;
  double rows = 0;
  double link_ends = 0;
  double inner_ends = 0;     // Those of links that stay inside it.
  double short_ends = 0;     // All its ends, each counted by how short its link is.
  double section = 0;        // The links that a cut through its middle would sever.
  double growth = 0;         // The sum over its rows of Links::growth.
  double reach = 0;          // The mean of Links::reach in its densest basin.
  double reaches = 0;        // Its sum over all the rows.
  std::vector<double> mean;  // Of its prepared rows.
  /// For each cluster that it meets, the index of their border in the landscape.
  boost::container::flat_map<std::int32_t, std::int32_t> borders;
};

/// All that merging needs to know. A cluster has the index of its highest basin, which is its
/// lowest.
struct Landscape {
  std::vector<Cluster> clusters;
  std::vector<Border> borders;
  double rows = 0;
  double link_rank = 0;   // A link's rows are each among this many nearest of the other.
  bool has_gaps = false;  // Distances between means are in the units of the reaches.
  double within = 0;      // The scatter of rows about their clusters' means.
  double between = 0;     // The scatter of those means.

  /// Makes one if they had none.
  Border& border(std::int32_t a, std::int32_t b);
  const Border& border(std::int32_t a, std::int32_t b) const {
    return borders[clusters[a].borders.at(b)];
  }
  double s2nr() const;
  /// Between two clusters' means.
  double squared_gap(std::int32_t a, std::int32_t b) const;
  /// What joining two clusters would add to `within`.
  double added_scatter(std::int32_t a, std::int32_t b) const;
  void join(std::int32_t kept, std::int32_t absorbed);
};

/// Measures the basins. Only the lead gets the result.
Landscape survey_basins(Run& run, bool with_links);

}  // namespace bigmap
