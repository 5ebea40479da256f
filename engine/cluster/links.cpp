#include "cluster/links.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "kernels/shortlist.hpp"
#include "neighbours/k_means.hpp"
#include "neighbours/space.hpp"
#include "schema/cluster_keys.hpp"
#include "schema/map_keys.hpp"

namespace bigmap {
namespace {

constexpr Fact<std::size_t> partial_linked(partial, "linked");
constexpr std::size_t linked_in_epoch = 1 << 20;

std::uint32_t linked_ranks(Matrix<const std::int32_t> neighbours, std::size_t ranks,
                           std::int32_t row) {
  for (const std::int32_t other : neighbours[row].first(ranks))
    prefetch(neighbours[other].first(ranks));
  std::uint32_t linked = 0;
  for (std::size_t rank = 0; rank < ranks; ++rank) {
    linked |= (holds(neighbours[neighbours(row, rank)].first(ranks), row) ? 1U : 0U) << rank;
  }
  return linked;
}

}  // namespace

void find_links(Run& run) {
  const Space space(run);
  const auto neighbours = run.open(section::neighbours);
  const auto order = run.open(section::affinities_order);  // Neighbours lie near in it.
  const std::size_t far = std::min(Links::most_ranks, neighbours.columns), near = ceil_div(far, 3);
  const float span = 2 * std::log(static_cast<float>(far) / static_cast<float>(near));
  // A graph's coordinates are too rough to tell its density.
  const bool has_density = run.options().choice(option::input_kind) != InputKind::graph;

  const auto ranks = run.keep(section::link_ranks, order.rows);
  const auto reaches = run.keep(section::link_reaches, order.rows, 2);
  run.epochs(partial_linked, ceil_div(order.rows, linked_in_epoch), [&](std::size_t epoch) {
    const auto rows =
        order.slice(epoch * linked_in_epoch, std::min(order.rows, (epoch + 1) * linked_in_epoch));
    run.blocks(rows.rows, 2048, {ranks, reaches}, [&](std::size_t first, std::size_t last) {
      for (const std::int32_t row : rows.slice(first, last).all()) {
        ranks(row) = linked_ranks(neighbours, far, row);
        const float inner = space.squared_distance(row, neighbours(row, near - 1));
        const float outer = space.squared_distance(row, neighbours(row, far - 1));
        reaches(row, 0) = has_density ? std::log(std::clamp(outer, 1e-36F, 1e36F)) / 2 : 0;
        reaches(row, 1) = outer > inner ? std::min(std::log(outer / inner) / span, 2.0F) : 0;
      }
    });
  });
}

Links::Links(Run& run)
    : neighbours_(run.open(section::neighbours)),
      ranks_(run.open(section::link_ranks)),
      reaches_(run.open(section::link_reaches)) {}

Members::Members(Run& run, Matrix<const std::int32_t> basins, std::size_t count)
    : rows_(run.share<std::int32_t>(basins.rows)), starts_(run.share<std::size_t>(count + 1)) {
  run.once([&] {
    std::iota(rows_.all().begin(), rows_.all().end(), 0);
    std::ranges::copy(gather_groups(rows_.all(), basins.all(), count), starts_.data);
  });
}

}  // namespace bigmap
