#include "neighbours/given_neighbours.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "kernels/distance.hpp"
#include "kernels/edge.hpp"
#include "neighbours/perplexities.hpp"
#include "neighbours/search.hpp"
#include "numeric/random.hpp"
#include "prepare/given_lists.hpp"
#include "prepare/graph.hpp"
#include "prepare/single_precision.hpp"
#include "schema/list_keys.hpp"
#include "schema/map_keys.hpp"
#include "schema/preparation_keys.hpp"

namespace bigmap {
namespace {

constexpr std::size_t lists_in_task = 1024;

/// Halves `rows` along their widest coordinate, again and again, so that near rows lie near in it.
void sort_spatially(Matrix<const float> coordinates, std::span<std::int32_t> rows) {
  if (rows.size() <= 128) return;
  const auto extent = [&](std::size_t axis) {
    double total = 0;
    for (std::size_t i = 0, step = rows.size() / 64; i + step < rows.size(); i += step) {
      total += std::abs(coordinates(rows[i], axis) - coordinates(rows[i + step], axis));
    }
    return total;
  };
  std::vector<double> extents(coordinates.columns);
  for (std::size_t axis = 0; axis < extents.size(); ++axis) extents[axis] = extent(axis);
  const std::size_t widest = std::ranges::max_element(extents) - extents.begin();
  const std::size_t half = rows.size() / 2;
  std::ranges::nth_element(rows, rows.begin() + static_cast<std::ptrdiff_t>(half), {},
                           [&](std::int32_t row) { return coordinates(row, widest); });
  sort_spatially(coordinates, rows.first(half));
  sort_spatially(coordinates, rows.subspan(half));
}

void complete_list(const Table& lists, const Graph& graph, std::int32_t row,
                   std::span<std::int32_t> near) {
  const std::vector<Listed> list = list_of(lists, row);
  std::size_t count = std::min(list.size(), near.size());
  for (std::size_t k = 0; k < count; ++k) near[k] = list[k].row;
  if (count == near.size()) return;
  std::vector<std::int32_t> by_path(near.size());
  std::vector<float> lengths(near.size());
  graph.nearest(row, by_path, lengths);
  for (const std::int32_t other : by_path) {
    if (count < near.size() && !std::ranges::binary_search(lists.indices(row), other))
      near[count++] = other;
  }
}

/// The lists, all cut or filled to one length.
struct EvenLists {
  Array<const std::int32_t> neighbours;
  Array<const float> distances;
  std::vector<double> perplexities;

  /// Those that the user gave.
  std::span<const std::int32_t> given(std::size_t row) const {
    const auto all = distances[row];
    return neighbours[row].first(std::ranges::lower_bound(all, INFINITY) - all.begin());
  }

  /// Sets p(j|row) over the given neighbours, and returns the precision.
  double weigh(std::size_t row, std::vector<float>& p) const {
    const std::size_t count = given(row).size();
    p.assign(round_up(neighbours.columns, lanes), count > 0 ? INFINITY : 0);
    if (count == 0) return 0;
    for (std::size_t k = 0; k < count; ++k) p[k] = distances(row, k) * distances(row, k);
    std::vector<double> fitting = perplexities;
    for (double& perplexity : fitting)
      perplexity = std::min(perplexity, fitting_perplexity(static_cast<double>(count)));
    return to_affinities(p, fitting, 3 / (p[count - 1] - p[0] + 1e-30));
  }

  /// A neighbour's neighbour, which stands for the wider neighbourhood.
  std::size_t wander(std::size_t row, Random& random) const {
    std::size_t at = row;
    for (int hop = 0; hop < 2; ++hop) {
      const auto near = given(at);
      if (near.empty()) break;
      const std::size_t next = near[random.below(near.size())];
      if (next != row) at = next;
    }
    return at;
  }
};

EvenLists even_out(Run& run) {
  const Table lists(run);
  const Graph graph(run);
  const std::size_t rows = lists.rows(), k = run.options().integer(option::neighbours);
  const double factor = recorded_factor(run);
  run.part(0, 0.3);
  const auto neighbours =
      run.fill(section::neighbours, rows, k, lists_in_task,
               [&](std::size_t first, Matrix<std::int32_t> some) {
                 for (std::size_t i = 0; i < some.rows; ++i)
                   complete_list(lists, graph, static_cast<std::int32_t>(first + i), some[i]);
               });
  run.part(0.3, 0.5);
  const auto distances = run.fill(section::given_distances, rows, k, lists_in_task,
                                  [&](std::size_t first, Matrix<float> some) {
                                    std::ranges::fill(some.all(), INFINITY);
                                    for (std::size_t i = 0; i < some.rows; ++i) {
                                      const std::vector<Listed> list = list_of(lists, first + i);
                                      for (std::size_t j = 0; j < std::min(k, list.size()); ++j)
                                        some(i, j) = edge_length(list[j].distance * factor, rows);
                                    }
                                  });
  return {neighbours, distances, perplexities_of(run.options())};
}

}  // namespace

void take_given_neighbours(Run& run) {
  const EvenLists lists = even_out(run);
  const std::size_t rows = lists.neighbours.rows, k = lists.neighbours.columns;
  const auto coordinates = run.open(section::prepared);
  const auto order = run.share<std::int32_t>(rows), place_of = run.share<std::int32_t>(rows);
  run.once([&] {
    std::iota(order.all().begin(), order.all().end(), 0);
    sort_spatially(coordinates, order.all());
    for (std::size_t place = 0; place < rows; ++place)
      place_of(order(place)) = static_cast<std::int32_t>(place);
  });

  run.part(0.5, 0.7);
  run.fill(section::precisions, rows, 1, lists_in_task,
           [&](std::size_t first, Matrix<double> some) {
             std::vector<float> p;
             for (std::size_t i = 0; i < some.rows; ++i) some(i) = lists.weigh(first + i, p);
           });

  run.part(0.7, 1);
  const EdgeCode code(rows);
  const float wide = mid_share(lists.perplexities.back(), k);
  run.fill(section::search_edges, rows, k + Search::mid_count, lists_in_task,
           [&](std::size_t first, Matrix<std::uint32_t> some) {
             std::vector<float> p;
             for (std::size_t i = 0; i < some.rows; ++i) {
               const std::int32_t row = order(first + i);
               lists.weigh(row, p);
               for (std::size_t j = 0; j < k; ++j)
                 some(i, j) = code.encode(place_of(lists.neighbours(row, j)), p[j] * (1 - wide));
               Random random(0, "wider", row);
               for (std::uint32_t& edge : some[i].subspan(k)) {
                 edge = code.encode(place_of(lists.wander(row, random)), wide / Search::mid_count);
               }
               std::ranges::sort(some[i], {}, [&](std::uint32_t edge) { return code.end(edge); });
             }
           });
  run.put(section::search_order, order);
}

}  // namespace bigmap
