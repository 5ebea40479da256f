#include "neighbours/search.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "neighbours/copies.hpp"
#include "neighbours/walk.hpp"
#include "numeric/buffer.hpp"

namespace bigmap {
namespace {

constexpr std::size_t most_exact_rows = 4096;

}  // namespace

Search::Search(Run& run, std::size_t neighbours)
    : space_(run),
      neighbours_(neighbours),
      distinct_memory_(run.share<std::int32_t>(space_.rows())) {
  if (!space_.is_matrix && run.options().choice(option::input_kind) == InputKind::graph) {
    graph_.emplace(run);
  }
  run.part(0, 0.02);
  originals_ = find_originals(run, space_.prepared);
  const auto count = run.share<std::size_t>(1);
  run.once([&] {
    const auto list_distinct = [&] {
      count(0) = 0;
      for (std::int32_t row = 0; std::cmp_less(row, space_.rows()); ++row) {
        if (originals_(row) == row) distinct_memory_(count(0)++) = row;
      }
    };
    list_distinct();
    // Nodes with equal coordinates may differ, and too few distinct rows could not fill a list.
    if (!graph_ && count(0) > neighbours) return;
    std::iota(originals_.all().begin(), originals_.all().end(), 0);
    list_distinct();
  });
  distinct_ = distinct_memory_.slice(0, count(0)).all();
  mid_stride_ = std::max<std::size_t>(1, std::min(neighbours * 16 / 30, distinct_.size() / 48));
  if (space_.is_matrix || graph_ ||
      distinct_.size() <= std::max(most_exact_rows, 16 * neighbours)) {
    return;
  }
  run.part(0.02, 0.05);
  sample_.emplace(run, space_, distinct_);
  run.part(0.05, 0.6);
  forest_.emplace(run, space_, distinct_, neighbours, *sample_);
}

/// The nearest of every so many of `others`.
std::vector<std::int32_t> Search::choose_mid(std::int32_t row, std::span<const std::int32_t> others,
                                             std::span<const float> squared) const {
  const std::size_t stride = std::clamp<std::size_t>(others.size() / mid_count, 1, mid_stride_);
  const std::uint64_t share = static_cast<std::uint32_t>(row) * 0x9e3779b9;
  std::vector<std::pair<float, std::int32_t>> some;
  for (std::size_t at = share * stride >> 32; at < others.size(); at += stride) {
    if (squared[at] < INFINITY) some.emplace_back(squared[at], others[at]);
  }
  std::vector<std::int32_t> mid(std::min(mid_count, some.size()));
  std::ranges::nth_element(some, some.begin() + std::ssize(mid));
  for (std::size_t k = 0; k < mid.size(); ++k) mid[k] = some[k].second;
  return mid;
}

void Search::search_all(std::span<const std::int32_t> rows, Found& found) const {
  const Targets targets(space_, distinct_);
  const Buffer<float> squared(8, round_up(distinct_.size(), lanes));
  for (std::size_t first = 0; first < rows.size(); first += squared.rows) {
    const auto some = rows.subspan(first, std::min(squared.rows, rows.size() - first));
    targets.squared_distances(some, squared);
    for (std::size_t i = 0; i < some.size(); ++i) {
      squared(i, std::ranges::lower_bound(distinct_, some[i]) - distinct_.begin()) = INFINITY;
      found.near.offer_new(first + i, squared[i], distinct_.data());
      found.mid.push_back(choose_mid(some[i], distinct_, squared[i]));
    }
  }
}

void Search::search_graph(std::span<const std::int32_t> rows, Found& found) const {
  const std::size_t count =
      std::min(space_.rows() - 1, std::max(neighbours_, mid_count * mid_stride_));
  std::vector<std::int32_t> nodes(count);
  std::vector<float> squared(round_up(count, lanes), INFINITY);
  for (std::size_t i = 0; i < rows.size(); ++i) {
    graph_->nearest(rows[i], nodes, std::span(squared).first(count));
    for (float& distance : squared) distance *= distance;
    found.near.offer_new(i, squared, nodes.data());
    found.mid.push_back(choose_mid(rows[i], nodes, squared));
  }
}

void Search::search_forest(std::span<const std::int32_t> rows, Found& found) const {
  const auto lists = forest_->lists();
  Walk walk(space_, lists, neighbours_);
  for (std::size_t i = 0; i < rows.size(); ++i) {
    if (i + 1 < rows.size()) prefetch(lists[rows[i + 1]]);
    found.near.load(i, lists[rows[i]]);
    walk.start(space_.prepared[rows[i]], found.near, i, rows[i]);
    // A small far group may have had every leaf to itself.
    if (found.near.places(i).size() < neighbours_) walk.meet(distinct_.first(neighbours_ + 1));
    walk.explore();
    found.mid.push_back(choose_mid(rows[i], walk.met(), walk.squared()));
  }
}

Found Search::find(std::span<const std::int32_t> rows) const {
  Found found{{rows.size(), neighbours_}, {}};
  graph_    ? search_graph(rows, found)
  : forest_ ? search_forest(rows, found)
            : search_all(rows, found);
  return found;
}

double Search::recall(Matrix<const std::int32_t> neighbours) const {
  return sample_ ? sample_->recall([&](std::int32_t row) { return neighbours[row]; }) : 1;
}

}  // namespace bigmap
