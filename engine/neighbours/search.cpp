#include "neighbours/search.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "numeric/buffer.hpp"

namespace bigmap {
namespace {

constexpr std::size_t most_exact_rows = 4096;
/// A row chooses its cells from this many times as many, those nearest to its own.
constexpr std::size_t choice = 8;
constexpr std::size_t queries_at_once = 8;

/// In more data a row's neighbours are scattered over more cells.
std::size_t probes_for(std::size_t rows, std::size_t neighbours) {
  const double doublings = std::log2(std::max(1.0, static_cast<double>(rows) / most_exact_rows));
  return static_cast<std::size_t>(6 + 3 * doublings) + 10 * neighbours / Cells::usual_size;
}

}  // namespace

Search::Search(Run& run, std::size_t neighbours)
    : space_(run),
      neighbours_(neighbours),
      mid_stride_(std::max<std::size_t>(1, std::min(neighbours * 16 / 30, space_.rows() / 48))),
      probes_(probes_for(space_.rows(), neighbours)) {
  if (!space_.is_matrix && run.options().choice(option::input_kind) == InputKind::graph)
    graph_.emplace(run);
  if (space_.is_matrix || graph_ || space_.rows() <= most_exact_rows) {
    order_ = run.share<std::int32_t>(space_.rows());
    run.once([&] { std::iota(order_.all().begin(), order_.all().end(), 0); });
    return;
  }
  const Cells& cells = cells_.emplace(run, space_);
  order_ = cells.order;
  panel_starts_ = {0};
  for (std::size_t cell = 0; cell < cells.count(); ++cell) {
    panel_starts_.push_back(panel_starts_.back() + round_up(cells.rows(cell).size(), lanes));
  }
  panels_ = run.share<float>(panel_starts_.back(), space_.prepared.columns);
  run.blocks(cells.count(), 16, {panels_}, [&](std::size_t first, std::size_t last) {
    for (std::size_t cell = first; cell < last; ++cell) {
      regroup(space_.prepared, cells.rows(cell),
              panels_.slice(panel_starts_[cell], panel_starts_[cell + 1]));
    }
  });
}

/// `squared` has the distances of the row at `place` from the places from `first` on.
void Search::offer(Found& found, std::size_t query, std::size_t place, std::span<float> squared,
                   std::size_t first) const {
  if (place - first < squared.size()) squared[place - first] = INFINITY;
  found.near.offer(query, squared, first);
  const auto share = static_cast<std::uint32_t>((place + first) * 0x9e3779b9);
  found.mid.offer_some(query, squared, first, std::uint64_t{share} * mid_stride_ >> 32,
                       mid_stride_);
}

void Search::search_all(Found& found, std::size_t first, std::size_t last) const {
  const Targets targets(space_, order());
  const Buffer<float> squared(queries_at_once, round_up(space_.rows(), lanes));
  for (std::size_t place = first; place < last; place += squared.rows) {
    const auto queries = order().subspan(place, std::min(squared.rows, last - place));
    targets.squared_distances(queries, squared);
    for (std::size_t i = 0; i < queries.size(); ++i)
      offer(found, place + i - first, place + i, squared[i], 0);
  }
}

void Search::search_graph(Found& found, std::size_t first, std::size_t last) const {
  const std::size_t count =
      std::min(space_.rows() - 1, std::max(neighbours_, mid_count * mid_stride_));
  std::vector<std::int32_t> nodes(count);
  std::vector<float> distances(count);
  for (std::size_t node = first; node < last; ++node) {
    graph_->nearest(static_cast<std::int32_t>(node), nodes, distances);
    for (std::size_t rank = 0; rank < count; ++rank) {
      const std::array squared{distances[rank] * distances[rank]};
      found.near.offer_some(node - first, squared, nodes[rank], 0, 1);
      found.mid.offer_some(node - first, squared, nodes[rank], (node + rank) % mid_stride_, 1);
    }
  }
}

/// The places `first` to `last` of one cell; `base` is the place of `found`'s first query.
void Search::search_cell(Found& found, std::size_t base, std::size_t cell, std::size_t first,
                         std::size_t last) const {
  const Cells& cells = *cells_;
  const auto candidates = cells.nearest(cell, std::max(choice * probes_, neighbours_ + 1));
  const auto queries = order().subspan(first, last - first);
  Panel centres;
  centres.assign(cells.centres, candidates);
  const Buffer<float> squared(queries_at_once,
                              std::max(centres.padded_rows(), Cells::largest_size) | lanes);

  // All visit the nearest cells until those hold enough rows, as the others may be tiny.
  std::size_t common = 0;
  for (std::size_t held = 0; held <= neighbours_; ++common)
    held += cells.rows(candidates[common]).size();
  Shortlists chosen(queries.size(), probes_);
  std::vector<std::vector<std::int32_t>> visitors(candidates.size());
  for (std::size_t at = 0; at < queries.size(); at += squared.rows) {
    const auto some = queries.subspan(at, std::min(squared.rows, queries.size() - at));
    squared_distances(space_.norm, space_.prepared, some, centres.view(), squared);
    for (std::size_t i = 0; i < some.size(); ++i) {
      std::fill_n(&squared(i), common, 0);
      chosen.offer(at + i, squared[i].first(centres.padded_rows()), 0);
      for (std::size_t k = probes_; k < common; ++k)
        visitors[k].push_back(static_cast<std::int32_t>(at + i));
      for (const std::int32_t k : chosen.places(at + i))
        visitors[k].push_back(static_cast<std::int32_t>(at + i));
    }
  }

  std::array<std::int32_t, queries_at_once> rows{};
  for (std::size_t k = 0; k < candidates.size(); ++k) {
    const std::size_t target = candidates[k], start = cells.starts[target];
    const auto panel = panels_.slice(panel_starts_[target], panel_starts_[target + 1]);
    for (std::size_t at = 0; at < visitors[k].size(); at += rows.size()) {
      const auto some =
          std::span(visitors[k]).subspan(at, std::min(rows.size(), visitors[k].size() - at));
      for (std::size_t i = 0; i < some.size(); ++i) rows[i] = queries[some[i]];
      squared_distances(space_.norm, space_.prepared, std::span(rows).first(some.size()), panel,
                        squared);
      for (std::size_t i = 0; i < some.size(); ++i) {
        offer(found, first + some[i] - base, first + some[i], squared[i].first(panel.rows), start);
      }
    }
  }
}

Found Search::find(std::size_t first, std::size_t last) const {
  Found found{{last - first, neighbours_}, {last - first, mid_count}};
  if (graph_) {
    search_graph(found, first, last);
  } else if (!cells_) {
    search_all(found, first, last);
  } else {
    const auto& starts = cells_->starts;
    std::size_t cell = std::ranges::upper_bound(starts, first) - starts.begin() - 1;
    for (; starts[cell] < last; ++cell) {
      search_cell(found, first, cell, std::max(first, starts[cell]),
                  std::min(last, starts[cell + 1]));
    }
  }
  return found;
}

}  // namespace bigmap
