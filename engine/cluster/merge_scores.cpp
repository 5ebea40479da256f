#include "cluster/merge_scores.hpp"

#include <algorithm>
#include <cmath>

namespace bigmap {
namespace {

/// A fragment that most links leave has so many partners that none gets much of a share. So no more
/// of a cluster's link ends count than twice those that stay inside.
double share_of_ends(double links, const Cluster& cluster) {
  return links / std::min(std::max(2 * cluster.inner_ends, links), cluster.link_ends);
}

/// Two clusters and the border between them.
struct Meeting {
  const Landscape& land;
  const Cluster& one;
  const Cluster& other;
  const Border& border;
  double gap;  // Between their mean rows.

  const Cluster& thinner = one.section < other.section ? one : other;
  /// The links across its middle. Even a cut across a line severs three rows' worth.
  double section = std::max(thinner.section, 3 * thinner.link_ends / thinner.rows);
  double length = thinner.link_ends / section;
  /// One over the intrinsic dimension of their rows.
  double exponent = std::min(1.0, (one.growth + other.growth) / (one.rows + other.rows));
  double reach = std::max(one.reach, other.reach);

  /// The more neighbourhoods a population is across, the smaller the share of its links that a cut
  /// severs. Its rows and dimension tell how many, unless noise hides that it is thin.
  double extent() const {
    const double rows = 2 / (1 / one.rows + 1 / other.rows);
    return std::max(std::pow(4 * rows / land.link_rank, 1.15 * exponent),
                    std::pow(gap / (1.65 * std::exp(reach)), 1.55));
  }

  /// The map also tears what belongs together, so it has only so much say.
  double closeness_on_map() const {
    const double usual =
        std::min(one.short_ends / one.link_ends, other.short_ends / other.link_ends);
    return std::pow(border.short_links / border.links / usual, 2.5) + 0.12;
  }

  /// A small cluster is likely to be a large one's tail, and surely is if it has no core of its
  /// own: if it is much denser at the border than on the whole.
  double as_tail() const {
    const auto [fewer, more] = std::minmax(one.rows, other.rows);
    const double sparsest = std::max(one.reaches / one.rows, other.reaches / other.rows);
    const double thinning = border.mutual > 0 ? sparsest - border.reaches / border.mutual : 0;
    return std::pow(more, 0.14) * std::pow(land.rows / fewer, 0.12) *
           std::exp(7.5 * std::clamp(thinning - 0.3, 0.0, 1.0));
  }

  double contact() const {
    const double severed =
        (share_of_ends(border.links, one) + share_of_ends(border.links, other)) / 2;
    return 0.8 * std::pow(severed, 1.4) * std::sqrt(length) * extent() * closeness_on_map() *
           as_tail();
  }

  /// A long cluster goes on across a border that is nearly as wide as itself, whatever the map
  /// shows.
  double continuity() const {
    const double weight = std::min(1.0, length / 220);
    return 0.18 * weight * weight * border.links / section;
  }

  /// In nats, how far the data's density at the border lies below the lower peak's, beyond chance.
  /// Chance leaves deep gaps in a long thin cluster, as there is no way round them.
  double dip() const {
    const double chance = 0.55 + 4.5 * std::min(1.0, length / 110) / std::sqrt(1 + section);
    return std::clamp((border.reach - reach) / std::max(exponent, 0.2) - chance, 0.0, 4.0);
  }
};

}  // namespace

double saddle_score(const Landscape& land, std::int32_t a, std::int32_t b) {
  const Cluster& lower = land.clusters[std::max(a, b)];
  return lower.peak > 0 ? land.border(a, b).saddle / lower.peak : 0;
}

double links_score(const Landscape& land, std::int32_t a, std::int32_t b) {
  const Border& border = land.border(a, b);
  if (border.links == 0) return 0;
  const Meeting meeting{land, land.clusters[a], land.clusters[b], border,
                        land.has_gaps ? std::sqrt(land.squared_gap(a, b)) : 0};
  return std::max(meeting.contact(), meeting.continuity()) * std::exp(-16 * meeting.dip());
}

double links_priority(const Landscape& land, std::int32_t a, std::int32_t b) {
  const double score = links_score(land, a, b);
  if (score < strong_links) return score;
  return strong_links + score / (land.clusters[a].rows + land.clusters[b].rows);
}

}  // namespace bigmap
