#include "neighbours/search.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>
#include <utility>

#include "neighbours/copies.hpp"
#include "numeric/buffer.hpp"
#include "schema/search_keys.hpp"

namespace bigmap {
namespace {

constexpr std::size_t most_exact_rows = 4096;

Array<std::int32_t> list_distinct(Run& run, Matrix<const std::int32_t> originals) {
  auto distinct = run.share<std::int32_t>(originals.rows);
  const auto count = run.share<std::size_t>(1);
  run.once([&] {
    std::int32_t* next = distinct.data;
    for (std::int32_t row = 0; std::cmp_less(row, originals.rows); ++row) {
      if (originals(row) == row) *next++ = row;
    }
    count(0) = next - distinct.data;
  });
  distinct.rows = count(0);
  return distinct;
}

}  // namespace

Search::Search(Run& run, std::size_t neighbours) : space_(run), neighbours_(neighbours) {
  if (!space_.is_matrix && run.options().choice(option::input_kind) == InputKind::graph) {
    graph_.emplace(run);
  }
  run.part(0, 0.02);
  if (!run.has(section::originals))
    run.put(section::originals, find_originals(run, space_.prepared));
  originals_ = run.open(section::originals);
  order_ = list_distinct(run, originals_);
  // Nodes with equal coordinates may differ, and too few distinct rows could not fill a list.
  if (graph_ || order_.rows <= neighbours) {
    order_.rows = originals_.rows;
    run.once([&] { std::iota(order_.all().begin(), order_.all().end(), 0); });
    originals_ = order_.frozen();
  }
  mid_stride_ = std::max<std::size_t>(1, std::min(neighbours * 16 / 30, order_.rows / 48));
  if (space_.is_matrix || graph_ || order_.rows <= std::max(most_exact_rows, 16 * neighbours))
    return;
  forest_.emplace(run, space_, order(), neighbours);
  order_ = forest_->order();
  sample_ = forest_->sample();
  walk_.emplace(*forest_, neighbours);
}

/// The nearest of every so many of `others`.
Found::Mid Search::choose_mid(std::size_t point, std::span<const std::int32_t> others,
                              std::span<const float> squared) const {
  const std::size_t stride = std::clamp<std::size_t>(others.size() / mid_count, 1, mid_stride_);
  const std::uint64_t share = static_cast<std::uint32_t>(point * 0x9e3779b9);
  // Distances that are not negative rise as their bits do.
  const auto key_of = [](float distance, std::int32_t other) {
    return std::uint64_t{std::bit_cast<std::uint32_t>(distance)} << 32 |
           static_cast<std::uint32_t>(other + 1);
  };
  std::array<std::uint64_t, mid_count> least{};
  least.fill(key_of(INFINITY, -1));
  for (std::size_t at = share * stride >> 32; at < others.size(); at += stride) {
    std::uint64_t key = key_of(squared[at], others[at]);
    for (std::uint64_t& held : least) {
      const std::uint64_t lesser = std::min(held, key);
      key ^= held ^ lesser;
      held = lesser;
    }
  }
  Found::Mid mid{};
  for (std::size_t k = 0; k < mid_count; ++k) mid[k] = static_cast<std::int32_t>(least[k]) - 1;
  return mid;
}

void Search::search_all(std::size_t first, std::size_t last, Found& found) const {
  const Targets targets(space_, order());
  const Buffer<float> squared(8, round_up(order_.rows, lanes));
  std::vector<std::int32_t> points(order_.rows);
  std::iota(points.begin(), points.end(), 0);
  for (std::size_t at = first; at < last; at += squared.rows) {
    const auto some = order().subspan(at, std::min(squared.rows, last - at));
    targets.squared_distances(some, squared);
    for (std::size_t i = 0; i < some.size(); ++i) {
      squared(i, at + i) = INFINITY;
      found.near.offer(at + i - first, squared[i], 0);
      found.mid.push_back(choose_mid(at + i, points, squared[i]));
    }
  }
}

void Search::search_graph(std::size_t first, std::size_t last, Found& found) const {
  const std::size_t count =
      std::min(space_.rows() - 1, std::max(neighbours_, mid_count * mid_stride_));
  std::vector<std::int32_t> nodes(count);
  std::vector<float> squared(round_up(count, lanes), INFINITY);
  for (std::size_t node = first; node < last; ++node) {
    graph_->nearest(order_(node), nodes, std::span(squared).first(count));
    for (float& distance : squared) distance *= distance;
    found.near.offer_new(node - first, squared, nodes.data());
    found.mid.push_back(choose_mid(node, nodes, squared));
  }
}

void Search::search_forest(std::size_t first, std::size_t last, Found& found) {
  for (std::size_t point = first; point < last; ++point) {
    found.near.assign(point - first, walk_->explore(point));
    found.mid.push_back(choose_mid(point, walk_->met(), walk_->squared()));
  }
}

Found Search::find(std::size_t first, std::size_t last) {
  Found found{{last - first, neighbours_}, {}};
  graph_  ? search_graph(first, last, found)
  : walk_ ? search_forest(first, last, found)
          : search_all(first, last, found);
  return found;
}

void Search::release() {
  walk_.reset();
  forest_.reset();
}

double Search::recall(Matrix<const std::int32_t> neighbours) const {
  if (!sample_) return 1;
  return sample_->recall(neighbours.columns, [&](std::size_t point, std::size_t rank) {
    return space_.squared_distance(order_(point), neighbours(order_(point), rank));
  });
}

}  // namespace bigmap
