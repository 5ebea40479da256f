#include "cluster/link_survey.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "cluster/links.hpp"
#include "numeric/order_statistic.hpp"
#include "schema/map_keys.hpp"

namespace bigmap {
namespace {

/// In a cloud a basin has a few links to nearly every other, which would only slow the merging.
constexpr std::size_t most_partners = 32;
/// Rows at the fringe of a group have no links, and must still go with it.
constexpr double one_sided_weight = 0.25;

struct Partner {
  std::int32_t basin = 0;
  double links = 0;
  double short_links = 0;
  double reaches = 0;  // The sum over `count` links.
  double count = 0;
};

struct BasinLinks {
  double inner_ends = 0;
  double inner_short_ends = 0;
  double section = 0;
  double growth = 0;
  double reach = 0;
  double reaches = 0;
  std::array<Partner, most_partners> partners;
};

class Surveyor {
 public:
  Surveyor(Run& run, Matrix<const std::int32_t> basins)
      : links_(run), map_(run.open(section::embedding)), basins_(basins) {
    std::vector<float> lengths{1e-12F};
    const std::size_t sample = std::min<std::size_t>(map_.rows, 1024);
    for (std::size_t i = 0; i < sample; ++i) {
      const std::size_t row = i * map_.rows / sample;
      links_.each(row, [&](std::int32_t other) { lengths.push_back(squared_length(row, other)); });
    }
    long_squared_ = std::max(4 * ranked(lengths, lengths.size() / 2), 1e-12F);
    for (std::size_t rank = 0; rank < links_.ranks(); ++rank) {
      weights_[rank] =
          std::exp(-static_cast<double>(rank) / static_cast<double>(links_.ranks())) / 2;
    }
  }

  std::size_t ranks() const { return links_.ranks(); }

  /// `partners` has an empty entry for every basin, and is left so.
  BasinLinks survey(std::span<const std::int32_t> rows, std::vector<Partner>& partners) const {
    BasinLinks found;
    std::array<float, 3> centre{};
    const float share = 1 / static_cast<float>(std::max<std::size_t>(rows.size(), 1));
    for (const std::int32_t row : rows) {
      for (std::size_t axis = 0; axis < map_.columns; ++axis)
        centre[axis] += share * map_(row, axis);
      found.growth += links_.growth(row);
      found.reaches += links_.reach(row);
      found.reach += share * links_.reach(row);
    }
    std::vector<std::int32_t> met;
    const auto fetch = [&](std::int32_t other) {
      __builtin_prefetch(&basins_(other));
      __builtin_prefetch(&map_(other));
      links_.prefetch_reach(other);
    };
    links_.walk(rows, fetch, [&](std::int32_t row) {
      for (std::size_t rank = 0; rank < links_.ranks(); ++rank) {
        const std::int32_t other = links_.neighbours(row)[rank];
        const double weight = weigh(row, rank, other);
        if (weight == 0) continue;
        const double shortened = weight / (1 + squared_length(row, other) / long_squared_);
        if (basins_(other) == basins_(row)) {
          found.inner_ends += 2 * weight;
          found.inner_short_ends += 2 * shortened;
          found.section += weight * share_of_cuts(row, other, centre);
          continue;
        }
        Partner& partner = partners[basins_(other)];
        if (partner.links == 0) met.push_back(partner.basin = basins_(other));
        partner.links += weight;
        partner.short_links += shortened;
        if (!links_.is_linked(row, rank)) continue;
        partner.reaches += (links_.reach(row) + links_.reach(other)) / 2;
        ++partner.count;
      }
    });
    std::ranges::stable_sort(met, std::greater{},
                             [&](auto basin) { return partners[basin].links; });
    for (std::size_t i = 0; i < met.size(); ++i) {
      if (i < most_partners) found.partners[i] = partners[met[i]];
      partners[met[i]] = {};
    }
    return found;
  }

 private:
  /// Each of a link's rows gives it half its weight.
  double weigh(std::int32_t row, std::size_t rank, std::int32_t other) const {
    if (links_.is_linked(row, rank)) return weights_[rank];
    // A row that must reach far further than its neighbour does is no part of that one's group.
    const bool is_near = links_.reach(row) < links_.reach(other) + 0.8F;
    return is_near && 3 * rank < links_.ranks() ? one_sided_weight : 0;
  }

  float squared_length(std::size_t a, std::size_t b) const {
    float squared = 0;
    for (std::size_t axis = 0; axis < map_.columns; ++axis) {
      squared += (map_(a, axis) - map_(b, axis)) * (map_(a, axis) - map_(b, axis));
    }
    return squared;
  }

  /// Of the cuts through `centre` across each axis, the share that part the two rows.
  double share_of_cuts(std::size_t a, std::size_t b, const std::array<float, 3>& centre) const {
    double cuts = 0;
    for (std::size_t axis = 0; axis < map_.columns; ++axis) {
      cuts += (map_(a, axis) > centre[axis]) != (map_(b, axis) > centre[axis]) ? 1 : 0;
    }
    return cuts / static_cast<double>(map_.columns);
  }

  Links links_;
  Array<const float> map_;
  Matrix<const std::int32_t> basins_;
  float long_squared_ = 0;  // A link so long on the map, twice the median, is half short.
  std::array<double, Links::most_ranks> weights_{};
};

void record(Matrix<const BasinLinks> found, Landscape& land) {
  for (std::int32_t basin = 0; std::cmp_less(basin, found.rows); ++basin) {
    const BasinLinks& own = found(basin);
    Cluster& cluster = land.clusters[basin];
    cluster.link_ends = cluster.inner_ends = own.inner_ends;
    cluster.short_ends = own.inner_short_ends;
    cluster.section = own.section;
    cluster.growth = own.growth;
    cluster.reach = own.reach;
    cluster.reaches = own.reaches;
    for (const Partner& partner : own.partners) {
      if (partner.links == 0) break;
      Border& border = land.border(basin, partner.basin);
      border.links += partner.links;
      border.short_links += partner.short_links;
      border.reaches += partner.reaches;
      border.mutual += partner.count;
    }
  }
  for (Cluster& cluster : land.clusters) {
    for (const auto& [other, index] : cluster.borders) {
      Border& border = land.borders[index];
      cluster.link_ends += border.links;
      cluster.short_ends += border.short_links;
      if (border.mutual == 0) continue;
      border.reach =
          std::max({border.reaches / border.mutual, cluster.reach, land.clusters[other].reach});
    }
  }
}

}  // namespace

void survey_links(Run& run, Matrix<const std::int32_t> basins, const Members& members,
                  Landscape& land) {
  const Surveyor surveyor(run, basins);
  land.link_rank = static_cast<double>(surveyor.ranks());
  const std::size_t count = land.clusters.size();
  const auto found = run.share<BasinLinks>(count);
  run.blocks(count, 16, {found}, [&](std::size_t first, std::size_t last) {
    std::vector<Partner> partners(count);
    for (std::size_t basin = first; basin < last; ++basin) {
      found(basin) = surveyor.survey(members[basin], partners);
    }
  });
  run.lead([&](Store&) { record(found, land); });
}

}  // namespace bigmap
