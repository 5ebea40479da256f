#include "cluster/kde_precisions.hpp"

#include <algorithm>
#include <cmath>

#include "cluster/point_tree.hpp"
#include "kernels/distance.hpp"
#include "kernels/precision.hpp"
#include "schema/cluster_keys.hpp"
#include "schema/map_keys.hpp"

namespace bigmap {
namespace {

constexpr SectionOf<double> partial_precisions(partial, "precisions");

/// Fits points, in the tree's order, against all that lies within reach of their kernels.
class Fitter {
 public:
  /// Unless `exact`, a leaf's points all count as at its centre.
  Fitter(const PointTree& tree, double perplexity, bool exact)
      : tree_(tree), perplexity_(perplexity), exact_(exact) {}

  double fit(std::size_t index) {
    const PointTree::Position& at = tree_.point(index).at;
    if (beta_ > 0 && at == tree_.point(index - 1).at) return beta_;
    if (leaf_ == 0 || index >= tree_.node(leaf_).last) {
      leaf_ = tree_.leaf_of(index);
      gather(first_reach());
    }
    for (;;) {
      squared_distances(Norm::euclidean, {at.data(), 1, at.size()}, panel_,
                        {squared_.data(), 1, squared_.size()});
      // A point is not its own neighbour.
      const std::size_t self = own_ + (own_is_pooled_ ? 0 : index - tree_.node(leaf_).first);
      if (!own_is_pooled_) squared_[self] = INFINITY;
      beta_ = fit_precision(squared_, perplexity_, weights_, beta_);

      // Points farther than this would have next to no weight. The own leaf bounds the nearest.
      const std::size_t near = own_is_pooled_ ? self : self == own_ ? self + 1 : self - 1;
      const auto needed = static_cast<float>(std::sqrt(squared_[near] + 13 / beta_));
      if (needed <= reach_ || complete_) {
        least_needed_ = std::min(least_needed_, needed);
        return beta_;
      }
      gather(std::min(1.15F * needed, 3 * reach_));
    }
  }

 private:
  /// What sufficed nearby, but no more than the size of a subtree that fills several kernels.
  float first_reach() {
    std::size_t node = leaf_;
    while (node > 1 && static_cast<double>(tree_.node(node).size()) < 4 * perplexity_) node /= 2;
    const float reach = std::min(1.3F * least_needed_, diagonal(tree_.node(node)));
    least_needed_ = INFINITY;
    return reach;
  }

  static float diagonal(const PointTree::Node& box) {
    return std::hypot(box.high[0] - box.low[0], box.high[1] - box.low[1], box.high[2] - box.low[2]);
  }

  /// Collects the sources within `reach` of the leaf, or farther until they can fill a kernel.
  void gather(float reach) {
    const PointTree::Node& leaf = tree_.node(leaf_);
    const PointTree::Node& root = tree_.node(1);
    for (reach_ = std::max(reach, 1e-6F);; reach_ *= 1.5F) {
      tree_.leaves_near(leaf, reach_, found_);
      std::size_t points = 0;
      for (const std::size_t node : found_) points += tree_.node(node).size();
      complete_ = points == root.size();
      // Coincident points alone would leave β without a scale.
      if (complete_ || (found_.size() > 1 && static_cast<double>(points) > 2 * perplexity_)) break;
    }

    sources_.clear();
    weights_.clear();
    const auto add = [&](const PointTree::Position& at, std::size_t weight) {
      for (const float coordinate : at) sources_.push_back(coordinate);
      weights_.push_back(static_cast<float>(weight));
    };
    for (const std::size_t index : found_) {
      const PointTree::Node& node = tree_.node(index);
      const bool pooled = !exact_ || node.low == node.high;
      const bool own = node.first <= leaf.first && leaf.first < node.last;
      if (own) {
        own_ = weights_.size();
        own_is_pooled_ = pooled;
      }
      if (pooled) {
        add(node.centre, node.size() - (own ? 1 : 0));
      } else {
        for (std::size_t i = node.first; i < node.last; ++i) add(tree_.point(i).at, 1);
      }
    }
    panel_.assign({sources_.data(), weights_.size(), 3});
    squared_.resize(panel_.padded_rows());
    weights_.resize(panel_.padded_rows());
  }

  const PointTree& tree_;
  double perplexity_;
  bool exact_;

  std::size_t leaf_ = 0;
  double beta_ = 0;  // Of the point before.
  float least_needed_ = INFINITY;

  float reach_ = 0;
  bool complete_ = false;  // The sources are the whole map.
  std::size_t own_ = 0;    // The leaf's first source.
  bool own_is_pooled_ = false;
  std::vector<std::size_t> found_;
  std::vector<float> sources_, weights_, squared_;
  Panel panel_;
};

}  // namespace

void fit_kde_precisions(Run& run) {
  if (run.has(section::kde_precisions)) return;
  const auto map = run.open(section::embedding);
  const double perplexity = run.options().real(option::kde_perplexity);
  // An exact fit visits some six times the perplexity for each point; a pooled one, a fixed number.
  const bool exact = perplexity < 48 || perplexity * static_cast<double>(map.rows) < 1e6;
  run.part(0, 0.15);
  const PointTree tree(run, map, exact ? 16 : static_cast<std::size_t>(perplexity / 11));

  run.part(0.15, 0.6);
  const auto sorted =
      run.fill(partial_precisions, map.rows, 1, 1024, [&](std::size_t first, Matrix<double> betas) {
        Fitter fitter(tree, perplexity, exact);
        for (std::size_t i = 0; i < betas.rows; ++i) betas(i) = fitter.fit(first + i);
      });
  const auto precisions = run.create(section::kde_precisions, map.rows);
  run.blocks(map.rows, 1 << 16, {precisions}, [&](std::size_t first, std::size_t last) {
    for (std::size_t i = first; i < last; ++i) {
      precisions(tree.point(i).row) = sorted(i) / (tree.unit() * tree.unit());
    }
  });
}

}  // namespace bigmap
