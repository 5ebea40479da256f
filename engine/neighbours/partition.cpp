#include "neighbours/partition.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "neighbours/k_means.hpp"

namespace bigmap {
namespace {

constexpr std::size_t most_branches = 128;
constexpr std::size_t most_regions = 1024;
/// More would make the partitions of different trees alike.
constexpr Effort rough{.rows_for_centre = 12, .rounds = 2};

void add_leaves(const Space& space, std::span<std::int32_t> rows, std::size_t usual_size,
                Random random, std::vector<std::size_t>& sizes) {
  if (rows.empty()) return;
  if (rows.size() <= 2 * usual_size) return sizes.push_back(rows.size());
  const std::size_t count = std::min(most_branches, rows.size() / usual_size);
  const auto starts = split_by_centres(space.norm, space.prepared, rows, count, rough, random);
  for (std::size_t group = 0; group < count; ++group) {
    const auto some = rows.subspan(starts[group], starts[group + 1] - starts[group]);
    if (some.size() < rows.size() - rows.size() / 64) {
      add_leaves(space, some, usual_size, Random(random.bits(), ""), sizes);
      continue;
    }
    // Rows so alike, or so unlike, that centres hardly part them.
    random.shuffle(some);
    for (std::size_t at = 0; at < some.size(); at += 2 * usual_size) {
      sizes.push_back(std::min(2 * usual_size, some.size() - at));
    }
  }
}

}  // namespace

Regions::Regions(Run& run, const Space& space, std::span<const std::int32_t> rows,
                 std::size_t trees)
    : run_(run),
      count_(std::min(most_regions, static_cast<std::size_t>(std::sqrt(rows.size() / 64)))),
      centres_(run.share<float>(trees * count_, space.prepared.columns)),
      nearest_(run.share<std::int32_t>(rows.size())),
      sorter_(run, rows.size(), count_) {
  run.phase(trees, {centres_}, [&](std::size_t tree) {
    const Random random(run.seed(), "regions", tree);
    std::ranges::copy(fit_centres(space.norm, space.prepared, rows, count_, rough, random),
                      &centres_(tree * count_));
  });
}

void Regions::cut(std::size_t tree, const Space& space, std::span<const std::int32_t> rows) {
  Panel panel;
  panel.assign(centres_.slice(tree * count_, (tree + 1) * count_));
  run_.blocks(nearest_.rows, 2048, {nearest_}, [&](std::size_t first, std::size_t last) {
    std::vector<std::int32_t> some(last - first);
    std::iota(some.begin(), some.end(), first);
    if (!rows.empty()) std::copy_n(&rows[first], some.size(), some.begin());
    assign_to_centres(space.norm, space.prepared, some, panel, nearest_.slice(first, last).all());
  });
  members_ = sorter_.sort(
      count_, [&](std::size_t i) { return nearest_(i); },
      [](std::size_t i) { return static_cast<std::int32_t>(i); });
}

std::vector<std::size_t> Regions::by_size() const {
  std::vector<std::size_t> regions(count_);
  std::iota(regions.begin(), regions.end(), 0);
  std::ranges::stable_sort(regions, std::greater(),
                           [&](std::size_t region) { return members_[region].size(); });
  return regions;
}

std::vector<std::size_t> cut_into_leaves(const Space& space, std::span<std::int32_t> rows,
                                         std::size_t usual_size, Random random) {
  std::vector<std::size_t> sizes;
  add_leaves(space, rows, usual_size, random, sizes);
  return sizes;
}

}  // namespace bigmap
