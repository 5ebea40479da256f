#include "embed/cells.hpp"

#include <algorithm>
#include <numeric>

#include "kernels/shortlist.hpp"
#include "neighbours/k_means.hpp"

namespace bigmap {
namespace {

constexpr SectionOf<std::int32_t> partial_regions(partial, "regions");
constexpr SectionOf<std::int32_t> partial_order(partial, "order");
constexpr SectionOf<std::uint8_t> partial_cell_starts(partial, "cell_starts");
constexpr SectionOf<std::uint64_t> partial_region_starts(partial, "region_starts");
constexpr Fact<std::size_t> partial_cuts(partial, "cuts");

/// The first cut is into regions of about this many rows, each then cut up by one task.
constexpr std::size_t region_size = 8192;
constexpr std::size_t most_regions = 512;
constexpr std::size_t most_branches = 128;
constexpr std::size_t regions_in_epoch = 32;
constexpr Effort thorough{.rows_for_centre = 64, .rounds = 5};

/// Reorders `rows` cell by cell, and marks the first of each.
void cut(const Space& space, std::span<std::int32_t> rows, std::span<std::uint8_t> is_first,
         Random random) {
  if (rows.empty()) return;
  is_first[0] = 1;
  if (rows.size() <= 2 * Cells::usual_size) return;
  const std::size_t count = std::min(most_branches, rows.size() / Cells::usual_size);
  const auto starts = split_by_centres(space.norm, space.prepared, rows, count, thorough, random);
  for (std::size_t group = 0; group < count; ++group) {
    const std::size_t first = starts[group], size = starts[group + 1] - first;
    if (size < rows.size() - rows.size() / 16) {
      cut(space, rows.subspan(first, size), is_first.subspan(first, size),
          Random(random.bits(), ""));
      continue;
    }
    // Mostly equal rows, which no centres can part.
    for (std::size_t at = 0; at < size; at += Cells::largest_size) is_first[first + at] = 1;
  }
}

Array<const std::int32_t> find_regions(Run& run, const Space& space, std::size_t count) {
  const auto centres = run.share<float>(count, space.prepared.columns);
  const auto rows = run.share<std::int32_t>(space.rows());
  run.once([&] {
    std::iota(rows.all().begin(), rows.all().end(), 0);
    std::ranges::copy(fit_centres(space.norm, space.prepared, rows.all(), count, thorough,
                                  Random(run.seed(), "regions")),
                      centres.data);
  });
  Panel panel;
  panel.assign(centres);
  return run.fill(
      partial_regions, space.rows(), 1, 4096, [&](std::size_t first, Matrix<std::int32_t> some) {
        assign_to_centres(space.norm, space.prepared, rows.slice(first, first + some.rows).all(),
                          panel, some.all());
      });
}

}  // namespace

Cells::Cells(Run& run, const Space& space) : norm_(space.norm) {
  const std::size_t count = std::min(most_regions, ceil_div(space.rows(), region_size));
  const auto regions = find_regions(run, space, count);
  order = run.keep(partial_order, space.rows());
  const auto is_first = run.keep(partial_cell_starts, space.rows());
  const auto bounds = run.keep(partial_region_starts, count + 1);
  run.epochs(partial_cuts, ceil_div(count, regions_in_epoch), [&](std::size_t epoch) {
    if (epoch == 0) {
      run.once([&] {
        std::iota(order.all().begin(), order.all().end(), 0);
        std::ranges::copy(gather_groups(order.all(), regions.all(), count), bounds.data);
      });
    }
    const std::size_t first = epoch * regions_in_epoch;
    run.phase(std::min(regions_in_epoch, count - first), {order, is_first}, [&](std::size_t task) {
      const std::size_t from = bounds(first + task), to = bounds(first + task + 1);
      cut(space, order.slice(from, to).all(), is_first.slice(from, to).all(),
          Random(run.seed(), "cells", first + task));
    });
  });

  for (std::size_t place = 0; place < space.rows(); ++place) {
    if (is_first(place)) starts.push_back(place);
  }
  starts.push_back(space.rows());
  centres = run.share<float>(this->count(), space.prepared.columns);
  run.blocks(centres.rows, 16, {centres}, [&](std::size_t first, std::size_t last) {
    for (std::size_t cell = first; cell < last; ++cell) {
      mean_of(space.norm, space.prepared, rows(cell), centres[cell]);
    }
  });
  centre_panel_ = run.share<float>(round_up(centres.rows, lanes), centres.columns);
  run.once([&] {
    std::vector<std::int32_t> cells(centres.rows);
    std::iota(cells.begin(), cells.end(), 0);
    regroup(centres, cells, centre_panel_);
  });
}

std::vector<std::int32_t> Cells::nearest(std::size_t cell, std::size_t wanted) const {
  std::vector<float> squared(centre_panel_.rows);
  const auto query = static_cast<std::int32_t>(cell);
  squared_distances(norm_, centres, {&query, 1}, centre_panel_,
                    {squared.data(), 1, squared.size()});
  Shortlists best(1, std::min(wanted, count()));
  best.offer(0, squared, 0);
  return {best.places(0).begin(), best.places(0).end()};
}

}  // namespace bigmap
