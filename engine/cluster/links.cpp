#include "cluster/links.hpp"

#include <algorithm>
#include <cmath>

#include "kernels/shortlist.hpp"
#include "neighbours/space.hpp"
#include "schema/cluster_keys.hpp"
#include "schema/list_keys.hpp"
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

/// In an order in which neighbours lie near, so that their lists are in the cache.
void find_ranks(Run& run, Matrix<const std::int32_t> neighbours, std::size_t far) {
  const auto order = run.open(section::affinities_order);
  const auto ranks = run.keep(section::link_ranks, order.rows);
  run.epochs(partial_linked, ceil_div(order.rows, linked_in_epoch), [&](std::size_t epoch) {
    const auto rows =
        order.slice(epoch * linked_in_epoch, std::min(order.rows, (epoch + 1) * linked_in_epoch));
    run.blocks(rows.rows, 2048, {ranks}, [&](std::size_t first, std::size_t last) {
      for (std::size_t i = first; i < last; ++i) {
        if (i + 2 < last) prefetch(neighbours[rows(i + 2)].first(far));
        ranks(rows(i)) = linked_ranks(neighbours, far, rows(i));
      }
    });
  });
}

/// As `find_reaches`, from the distances that the user gave. A short list ends where it ends, and
/// a row with none is like its first neighbour.
void take_given_reaches(Run& run, Matrix<const std::int32_t> neighbours, std::size_t far) {
  const auto distances = run.open(section::given_distances);
  run.fill(section::link_reaches, neighbours.rows, 2, 2048, [&](auto first, Matrix<float> some) {
    for (std::size_t i = 0, row = first; i < some.rows; ++i, ++row) {
      const auto list =
          distances[std::isinf(distances(row, 0)) ? neighbours(row, 0) : row].first(far);
      const std::size_t last = std::ranges::lower_bound(list, INFINITY) - list.begin(),
                        near = ceil_div(last, 3);
      const float inner = last > 0 ? list[near - 1] : 1, outer = last > 0 ? list[last - 1] : 1;
      const float span =
          std::log(static_cast<float>(last) / static_cast<float>(std::max<std::size_t>(near, 1)));
      some(i, 0) = std::log(std::max(outer, 1e-18F));
      some(i, 1) = outer > inner ? std::min(std::log(outer / inner) / span, 2.0F) : 0;
    }
  });
}

/// A pass of its own, so that the page cache need not hold both the rows and their lists.
void find_reaches(Run& run, Matrix<const std::int32_t> neighbours, std::size_t far) {
  if (run.has(section::given_distances)) return take_given_reaches(run, neighbours, far);
  const Space space(run);
  const std::size_t near = ceil_div(far, 3);
  const float span = 2 * std::log(static_cast<float>(far) / static_cast<float>(near));
  // A graph's coordinates are too rough to tell its density.
  const bool has_density = run.options().choice(option::input_kind) != InputKind::graph;
  run.fill(section::link_reaches, neighbours.rows, 2, 2048, [&](auto first, Matrix<float> some) {
    for (std::size_t i = 0, row = first; i < some.rows; ++i, ++row) {
      for (const std::size_t rank : {near, far}) {
        if (space.is_matrix || i + 4 >= some.rows) break;
        prefetch(space.prepared[neighbours(row + 4, rank - 1)]);
      }
      const float inner = space.squared_distance(row, neighbours(row, near - 1));
      const float outer = space.squared_distance(row, neighbours(row, far - 1));
      some(i, 0) = has_density ? std::log(std::clamp(outer, 1e-36F, 1e36F)) / 2 : 0;
      some(i, 1) = outer > inner ? std::min(std::log(outer / inner) / span, 2.0F) : 0;
    }
  });
}

}  // namespace

void find_links(Run& run) {
  const auto neighbours = run.open(section::neighbours);
  const std::size_t far = std::min(Links::most_ranks, neighbours.columns);
  run.part(0, 0.7);
  find_ranks(run, neighbours, far);
  run.part(0.7, 1);
  find_reaches(run, neighbours, far);
}

Links::Links(Run& run)
    : neighbours_(run.open(section::neighbours)),
      ranks_(run.open(section::link_ranks)),
      reaches_(run.open(section::link_reaches)) {}

}  // namespace bigmap
