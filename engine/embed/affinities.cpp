// Makes the edges that the neighbour search found symmetric, and lays them out for the kernels.

#include <algorithm>
#include <numeric>

#include "kernels/step.hpp"
#include "numeric/random.hpp"
#include "run/counting_sort.hpp"
#include "run/run.hpp"
#include "schema/map_keys.hpp"

namespace bigmap {
namespace {

constexpr SectionOf<float> partial_totals(partial, "totals");

/// Points are sorted by their number of edges within runs of this many, so that a vector of points
/// needs little padding and neighbours still lie near in memory.
constexpr std::size_t sorted_run = 512;

struct Edge {
  std::uint32_t end;
  float weight;
};

/// Most of a step's time goes on edges, and many are faint. One below `least` is kept by lot, with
/// that weight, so that its expected pull is the same. Both its ends draw the same lot.
void thin(std::size_t point, float least, std::vector<Edge>& edges) {
  std::size_t kept = 0;
  for (const Edge edge : edges) {
    Random lot(0, "", std::min<std::size_t>(point, edge.end),
               std::max<std::size_t>(point, edge.end));
    edges[kept] = {edge.end, std::max(edge.weight, least)};
    kept += least * lot.uniform() < edge.weight ? 1 : 0;
  }
  edges.resize(kept);
}

/// The edges that reach each point, with the ends that they left from, rising.
Grouped<std::uint32_t, std::uint64_t> turned_round(Run& run, Matrix<const std::uint32_t> outward) {
  const EdgeCode code(outward.rows);
  return CountingSort<std::uint32_t>(run, outward.all().size(), outward.rows)
      .sort(
          outward.rows, [=](std::size_t i) { return code.end(outward.data[i]); },
          [=](std::size_t i) { return code.redirect(outward.data[i], i / outward.columns); });
}

/// Each point's edges in both directions.
class BothWays {
 public:
  BothWays(Run& run, Matrix<const std::uint32_t> outward)
      : code_(outward.rows),
        outward_(outward),
        faintest_(0.4F / static_cast<float>(std::max<std::size_t>(outward.columns, 36))),
        inward_(turned_round(run, outward)) {}

  /// (p(j|i) + p(i|j)) / 2 for each j, rising and thinned. Both lists already rise.
  void merge(std::size_t point, std::vector<Edge>& edges) const {
    const auto out = outward_[point];
    const auto in = inward_[point];
    edges.resize(out.size() + in.size() + 1);
    edges[0].end = UINT32_MAX;
    std::size_t last = 0;
    for (std::size_t a = 0, b = 0; a < out.size() || b < in.size();) {
      const std::uint32_t next_out = a < out.size() ? out[a] : UINT32_MAX;
      const std::uint32_t next_in = b < in.size() ? in[b] : UINT32_MAX;
      const bool takes_out = a < out.size() && code_.end(next_out) <= code_.end(next_in);
      const std::uint32_t edge = takes_out ? next_out : next_in;
      a += takes_out;
      b += !takes_out;
      const bool repeats = edges[last].end == code_.end(edge);
      const float earlier = repeats ? edges[last].weight : 0;
      last += !repeats;
      edges[last] = {code_.end(edge), earlier + code_.weight(edge) / 2};
    }
    edges.resize(last + 1);
    edges.erase(edges.begin());
    thin(point, faintest_, edges);
  }

 private:
  EdgeCode code_;
  Matrix<const std::uint32_t> outward_;
  float faintest_;  // Two fifths of the mean weight, or less where edges are few.
  Grouped<std::uint32_t, std::uint64_t> inward_;
};

}  // namespace

void weigh_affinities(Run& run) {
  const auto found = run.open(section::search_edges);
  const auto rows = run.open(section::search_order);
  const std::size_t points = found.rows, groups = ceil_div(points, lanes);
  const EdgeCode code(points);
  const BothWays both(run, found);

  run.part(0, 0.4);
  const auto totals =
      run.fill(partial_totals, points, 2, 1024, [&](std::size_t first, Matrix<float> some) {
        std::vector<Edge> edges;
        for (std::size_t i = 0; i < some.rows; ++i) {
          both.merge(first + i, edges);
          some(i, 0) = static_cast<float>(edges.size());
          some(i, 1) = 0;
          for (const Edge& edge : edges) some(i, 1) += edge.weight;
        }
      });
  const auto degree = [&](std::size_t point) { return static_cast<std::size_t>(totals(point, 0)); };

  const auto point_at = run.share<std::int32_t>(points), place_of = run.share<std::int32_t>(points);
  const auto order = run.create(section::affinities_order, points);
  const auto rates = run.create(section::affinities_rates, groups * lanes);
  const auto starts = run.create(section::affinities_starts, groups + 1);
  run.blocks(points, sorted_run, {point_at, place_of, order, rates}, [&](auto first, auto last) {
    const auto some = point_at.slice(first, last).all();
    std::iota(some.begin(), some.end(), first);
    std::ranges::stable_sort(some, std::greater{}, degree);
    std::ranges::fill(rates.slice(last, round_up(last, lanes)).all(), 0);
    for (std::size_t place = first; place < last; ++place) {
      place_of(point_at(place)) = static_cast<std::int32_t>(place);
      order(place) = rows(point_at(place));
      // A point that very many others hold on to would overshoot at the common rate.
      rates(place) = std::min(1.0F, 2 / totals(point_at(place), 1));
    }
  });
  run.once([&] {
    starts(0) = 0;
    for (std::size_t group = 0; group < groups; ++group) {
      starts(group + 1) = starts(group) + degree(point_at(group * lanes));
    }
  });

  run.part(0.4, 1);
  run.fill(section::affinities_edges, starts(groups), lanes, 4096,
           [&](std::size_t first, Matrix<std::uint32_t> some) {
             std::ranges::fill(some.all(), 0);
             std::vector<Edge> edges;
             const std::size_t last = first + some.rows;
             std::size_t place =
                 (std::ranges::upper_bound(starts.all(), first) - starts.all().begin() - 1) * lanes;
             for (; place < points && starts(place / lanes) < last; ++place) {
               both.merge(point_at(place), edges);
               const std::size_t start = starts(place / lanes);
               for (std::size_t row = std::max(first, start);
                    row < std::min(last, start + edges.size()); ++row) {
                 const Edge& edge = edges[row - start];
                 some(row - first, place % lanes) = code.encode(place_of(edge.end), edge.weight);
               }
             }
           });
  run.catalogue().drop(section::search_order);
  run.catalogue().drop(section::search_edges);
}

}  // namespace bigmap
