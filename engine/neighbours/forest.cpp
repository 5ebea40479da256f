#include "neighbours/forest.hpp"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <numeric>
#include <utility>

namespace bigmap {
namespace {

constexpr SectionOf<std::int32_t> partial_lists(partial, "forest/nearest");
/// How many regions, of one tree after another, those lists have seen.
constexpr Fact<std::size_t> partial_searched(partial, "forest/searched");

constexpr std::size_t twig_size = 12;
constexpr std::size_t values_in_epoch = 1 << 26;

/// A rare group is not in the sample, and needs this many chances for its rows to meet.
constexpr std::size_t fewest_trees = 5;
constexpr std::size_t most_trees = 14;
/// From here the walk finds nearly all the rest.
constexpr double enough_recall = 0.85;

/// The lists are read at random, so they must stay in memory. Shorter ones need a longer walk.
std::size_t list_length(std::size_t rows, std::size_t neighbours) {
  const std::size_t quarters = rows > (1 << 21) ? 2 : 3;
  return round_up(std::max<std::size_t>(neighbours * quarters / 4, 16), NearestList::step);
}

/// Moves row from[i] to row i, by swaps along each cycle. `from` counts from `first`, and is spent.
void permute(Matrix<float> rows, std::span<std::int32_t> from, std::size_t first) {
  for (std::size_t start = 0; start < from.size(); ++start) {
    for (std::size_t at = start;;) {
      const std::size_t next = std::exchange(from[at], first + at) - first;
      if (next == start || next == at) break;
      std::ranges::swap_ranges(rows[at], rows[next]);
      at = next;
    }
  }
}

/// Stores the lists. They are large and all change with every tree, so only the work of five
/// commits is worth the writing.
class Saver {
 public:
  Saver(Run& run, Matrix<const std::int32_t> lists) : run_(run), lists_(lists) {
    const Options& options = run.job().options;
    if (options.is_given(option::commit_interval)) {
      patience_ = Seconds(5 * options.real(option::commit_interval));
    }
  }

  void offer(std::size_t searched) {
    run_.lead([&](Store& store) {
      if (Clock::now() - last_ < patience_) return;
      store.put(partial_lists, lists_);
      store.catalogue().set(partial_searched, searched);
      last_ = Clock::now();
    });
  }

 private:
  using Clock = std::chrono::steady_clock;
  using Seconds = std::chrono::duration<double>;

  Run& run_;
  Matrix<const std::int32_t> lists_;
  Seconds patience_{15};
  Clock::time_point last_ = Clock::now();
};

}  // namespace

Forest::Forest(Run& run, const Space& space, std::span<const std::int32_t> rows,
               std::size_t neighbours)
    : space_(space),
      order_(run.share<std::int32_t>(rows.size())),
      ends_leaf_(run.share<std::uint8_t>(rows.size())),
      lists_(run.share<std::int32_t>(rows.size(), 2 * list_length(rows.size(), neighbours))) {
  Regions regions(run, space, rows, most_trees);
  arrange(run, space, rows, regions);
  run.part(0.08, 0.1);
  sample_ = RecallSample(run, space_);
  run.part(0.1, 0.6);
  grow(run, regions);
}

std::size_t Forest::usual_leaf() const { return std::max<std::size_t>(160, 2 * lists_.columns); }

/// Both moves keep to few pages at a time, so that the rows need not fit in memory twice.
void Forest::arrange(Run& run, const Space& space, std::span<const std::int32_t> rows,
                     Regions& regions) {
  constexpr std::size_t stretch = 4096;
  regions.cut(0, space, rows);
  const auto& members = regions.members();
  const auto homes = run.share<std::int32_t>(rows.size());
  run.blocks(rows.size(), stretch, {homes}, [&](std::size_t first, std::size_t last) {
    for (std::size_t at = first; at < last; ++at)
      homes(members.values(at)) = static_cast<std::int32_t>(at);
  });
  const auto copy = run.share<float>(rows.size(), space.prepared.columns);
  space_.prepared = copy.frozen();
  run.blocks(rows.size(), stretch, {copy}, [&](std::size_t first, std::size_t last) {
    for (std::size_t i = first; i < last; ++i)
      std::ranges::copy(space.prepared[rows[i]], &copy(homes(i)));
  });

  const auto by_size = regions.by_size();
  run.phase(regions.count(), {copy, order_, ends_leaf_}, [&](std::size_t task) {
    const std::size_t region = by_size[task], first = members.starts(region);
    std::vector<std::int32_t> from(members[region].size());
    std::iota(from.begin(), from.end(), first);
    std::size_t end = first;
    for (const std::size_t size :
         cut_into_leaves(space_, from, usual_leaf(), Random(run.seed(), "leaves", 0, region))) {
      // Points that follow each other then walk to the same ones, and find them in the cache.
      cut_into_leaves(space_, std::span(from).subspan(end - first, size), twig_size,
                      Random(run.seed(), "twigs", end));
      ends_leaf_((end += size) - 1) = 1;
    }
    for (std::size_t i = 0; i < from.size(); ++i) order_(first + i) = rows[members.values(from[i])];
    permute(copy.slice(first, end), from, first);
  });
}

void Forest::compare_all(std::span<const std::int32_t> leaf, bool is_first) const {
  Panel panel;
  panel.assign(space_.prepared, leaf);
  std::vector<std::int32_t> points(leaf.begin(), leaf.end());
  points.resize(panel.padded_rows());
  const Buffer<float> squared(8, panel.padded_rows());
  ListMerger merger;
  for (std::size_t first = 0; first < leaf.size(); first += squared.rows) {
    const auto some = leaf.subspan(first, std::min(squared.rows, leaf.size() - first));
    for (const std::int32_t point : some) prefetch(lists_[point]);
    squared_distances(space_.norm, space_.prepared, some, panel.view(), squared);
    for (std::size_t i = 0; i < some.size(); ++i) {
      squared(i, first + i) = INFINITY;
      if (is_first) list(some[i]).clear();
    }
    for (std::size_t i = 0; i < some.size(); ++i)
      merger.merge(list(some[i]), squared[i], points.data(), true);
  }
}

void Forest::search_region(std::size_t tree, const Regions& regions, std::size_t region,
                           Random random) const {
  const auto members = regions.members()[region];
  std::vector<std::int32_t> points(members.begin(), members.end());
  std::vector<std::size_t> sizes;
  if (tree > 0) {
    sizes = cut_into_leaves(space_, points, usual_leaf(), random);
  } else {
    std::iota(points.begin(), points.end(), regions.members().starts(region));
    for (std::size_t i = 0, first = 0; i < points.size(); ++i) {
      if (ends_leaf_(points[i]) != 0) sizes.push_back(i + 1 - std::exchange(first, i + 1));
    }
  }
  for (std::size_t first = 0; const std::size_t size : sizes) {
    compare_all(std::span(points).subspan(first, size), tree == 0);
    first += size;
  }
}

void Forest::grow(Run& run, Regions& regions) {
  const std::size_t count = regions.count();
  const std::size_t epochs = ceil_div(space_.prepared.all().size(), values_in_epoch);
  const std::size_t batch = std::max(ceil_div(count, epochs), 4 * run.workers());
  const auto has_enough = [&] {
    const auto found = [&](std::size_t point, std::size_t rank) {
      return list(point).squared(rank);
    };
    return sample_.recall(list(0).size(), found) >= enough_recall;
  };

  std::size_t searched = run.catalogue().get(partial_searched);
  if (searched > 0) {
    const auto saved = run.open(partial_lists);
    run.blocks(saved.rows, 4096, {lists_}, [&](std::size_t first, std::size_t last) {
      std::ranges::copy(saved.slice(first, last).all(), &lists_(first));
    });
  }
  Saver saver(run, lists_);
  for (std::size_t tree = searched / count; tree < most_trees; ++tree) {
    if (searched == tree * count && tree >= fewest_trees && has_enough()) break;
    if (tree > 0) regions.cut(tree, space_);
    const auto by_size = regions.by_size();
    while (searched < (tree + 1) * count) {
      const std::size_t first = searched % count, tasks = std::min(batch, count - first);
      run.phase(tasks, {lists_}, [&](std::size_t task) {
        const std::size_t region = by_size[first + task];
        search_region(tree, regions, region, Random(run.seed(), "leaves", tree, region));
      });
      searched += tasks;
      run.show(static_cast<double>(searched) / static_cast<double>(most_trees * count));
      run.end_epoch([&] { saver.offer(searched); });
    }
  }
  if (searched > run.catalogue().get(partial_searched)) saver.offer(searched);
}

}  // namespace bigmap
