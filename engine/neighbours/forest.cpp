#include "neighbours/forest.hpp"

#include <algorithm>
#include <cmath>

#include "kernels/shortlist.hpp"
#include "neighbours/k_means.hpp"

namespace bigmap {
namespace {

constexpr SectionOf<std::int32_t> partial_lists(partial, "forest/lists");
constexpr SectionOf<std::int32_t> partial_order(partial, "forest/order");
constexpr Fact<std::size_t> partial_trees(partial, "forest/trees");
constexpr Fact<std::size_t> partial_regions(partial, "forest/regions");

constexpr std::size_t most_branches = 128;
constexpr std::size_t most_regions = 1024;
constexpr std::size_t values_in_epoch = 1 << 25;
/// More would make the partitions of different trees alike.
constexpr Effort rough{.rows_for_centre = 12, .rounds = 2};

/// A rare group is not in the sample, and needs this many chances for its rows to meet.
constexpr std::size_t fewest_trees = 5;
constexpr std::size_t most_trees = 14;
/// From here the walk finds nearly all the rest.
constexpr double enough_recall = 0.85;

using Rows = std::span<std::int32_t>;

/// One partition, which adds what it finds to the lists.
struct Tree {
  const Space& space;
  Matrix<std::int32_t> lists;
  bool is_first;

  std::size_t usual_leaf() const { return std::max<std::size_t>(160, lists.columns); }

  void compare_all(Rows leaf) const {
    if (leaf.empty()) return;
    Panel panel;
    panel.assign(space.prepared, leaf);
    const Buffer<float> squared(8, panel.padded_rows());
    Shortlists best(1, lists.columns / 2);
    for (std::size_t first = 0; first < leaf.size(); first += squared.rows) {
      const auto some = leaf.subspan(first, std::min(squared.rows, leaf.size() - first));
      for (const std::int32_t row : some) prefetch(lists[row]);
      squared_distances(space.norm, space.prepared, some, panel.view(), squared);
      for (std::size_t i = 0; i < some.size(); ++i) {
        is_first ? best.clear(0) : best.load(0, lists[some[i]]);
        squared(i, first + i) = INFINITY;
        best.offer_new(0, squared[i], leaf.data());
        best.save(0, lists[some[i]]);
      }
    }
  }

  /// Reorders `rows` leaf by leaf.
  void grow(Rows rows, Random random) const {
    if (rows.size() <= 2 * usual_leaf()) return compare_all(rows);
    const std::size_t count = std::min(most_branches, rows.size() / usual_leaf());
    const auto centres = fit_centres(space.norm, space.prepared, rows, count, rough, random);
    Panel panel;
    panel.assign({centres.data(), count, space.prepared.columns});
    std::vector<std::int32_t> nearest(rows.size());
    assign_to_centres(space.norm, space.prepared, rows, panel, nearest);
    const auto starts = gather_groups(rows, nearest, count);
    for (std::size_t group = 0; group < count; ++group) {
      const Rows some = rows.subspan(starts[group], starts[group + 1] - starts[group]);
      if (some.size() < rows.size()) {
        grow(some, Random(random.bits(), ""));
        continue;
      }
      // Rows so alike that no centres part them.
      random.shuffle(rows);
      for (std::size_t at = 0; at < rows.size(); at += usual_leaf()) {
        compare_all(rows.subspan(at, std::min(usual_leaf(), rows.size() - at)));
      }
    }
  }
};

/// The first cut of each tree, into regions that one task each then cuts up.
class Regions {
 public:
  Regions(Run& run, const Space& space, std::span<const std::int32_t> rows)
      : run_(run),
        space_(space),
        rows_(rows),
        count_(std::min(most_regions, static_cast<std::size_t>(std::sqrt(rows.size() / 64)))),
        centres_(run.share<float>(most_trees * count_, space.prepared.columns)),
        nearest_(run.share<std::int32_t>(rows.size())),
        order_(run.share<std::int32_t>(rows.size())),
        starts_(run.share<std::size_t>(count_ + 1)) {
    run.phase(most_trees, {centres_}, [&](std::size_t tree) {
      const Random random(run.seed(), "regions", tree);
      std::ranges::copy(fit_centres(space.norm, space.prepared, rows, count_, rough, random),
                        &centres_(tree * count_));
    });
  }

  std::size_t count() const { return count_; }
  std::size_t start(std::size_t region) const { return starts_(region); }
  std::vector<std::int32_t> rows(std::size_t region) const {
    return {order_.data + start(region), order_.data + start(region + 1)};
  }

  void cut(std::size_t tree) const {
    Panel panel;
    panel.assign(centres_.slice(tree * count_, (tree + 1) * count_));
    run_.blocks(rows_.size(), 2048, {nearest_}, [&](std::size_t first, std::size_t last) {
      assign_to_centres(space_.norm, space_.prepared, rows_.subspan(first, last - first), panel,
                        nearest_.slice(first, last).all());
    });
    run_.once([&] {
      std::ranges::copy(rows_, order_.data);
      std::ranges::copy(gather_groups(order_.all(), nearest_.all(), count_), starts_.data);
    });
  }

 private:
  Run& run_;
  const Space& space_;
  std::span<const std::int32_t> rows_;
  std::size_t count_;
  Array<float> centres_;
  Array<std::int32_t> nearest_;
  Array<std::int32_t> order_;
  Array<std::size_t> starts_;
};

}  // namespace

Forest::Forest(Run& run, const Space& space, std::span<const std::int32_t> rows,
               std::size_t neighbours, const RecallSample& sample)
    : order_(run.keep(partial_order, rows.size())),
      lists_(run.keep(partial_lists, space.rows(), 2 * neighbours)) {
  Catalogue& catalogue = run.catalogue();
  const Regions regions(run, space, rows);
  const std::size_t epochs = ceil_div(rows.size() * space.prepared.columns, values_in_epoch);
  const std::size_t batch = std::max(ceil_div(regions.count(), epochs), 2 * run.workers());
  const auto has_enough = [&] {
    const auto found = [&](std::int32_t row) { return lists_[row].first(neighbours); };
    return sample.recall(found) >= enough_recall;
  };

  for (std::size_t tree = catalogue.get(partial_trees); tree < most_trees; ++tree) {
    std::size_t done = catalogue.get(partial_regions);
    if (done == 0 && tree >= fewest_trees && has_enough()) break;
    regions.cut(tree);
    do {
      const std::size_t last = std::min(done + batch, regions.count());
      run.phase(last - done, {lists_, order_}, [&](std::size_t task) {
        const std::size_t region = done + task;
        std::vector<std::int32_t> own = regions.rows(region);
        Tree{space, lists_, tree == 0}.grow(own, Random(run.seed(), "leaves", tree, region));
        if (tree == 0) std::ranges::copy(own, order_.data + regions.start(region));
      });
      done = last % regions.count();
      catalogue.set(partial_regions, done);
      if (done == 0) catalogue.set(partial_trees, tree + 1);
      run.show(static_cast<double>(tree * regions.count() + last) /
               static_cast<double>(most_trees * regions.count()));
      run.end_epoch();
    } while (done > 0);
  }
}

}  // namespace bigmap
