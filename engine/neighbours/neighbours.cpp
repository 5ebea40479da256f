// Finds each row's neighbours, and weighs its edges to them: p(j|i).

#include <algorithm>
#include <bit>
#include <cmath>

#include "kernels/edge.hpp"
#include "kernels/precision.hpp"
#include "neighbours/search.hpp"
#include "run/run.hpp"
#include "schema/input_keys.hpp"
#include "schema/map_keys.hpp"

namespace bigmap {
namespace {

constexpr SectionOf<std::uint32_t> partial_records(partial, "records");

/// The share of a row's attraction that goes to its wider neighbourhood.
constexpr float mid_share = 0.14F;

/// Writes a row's near edges, nearest first, then its mid edges, then the bits of its β.
void weigh(const Found& found, std::size_t query, double perplexity, EdgeCode code,
           std::span<std::uint32_t> record) {
  const auto near = found.near.places(query), mid = found.mid.places(query);
  if (near.size() + Search::mid_count + 1 != record.size()) {
    refuse("some distances between rows are too large to compute; rescale the data");
  }
  std::vector<float> p(round_up(near.size(), lanes), INFINITY);
  std::ranges::copy(found.near.squared(query), p.begin());
  const double precision =
      fit_precision(p, perplexity, {}, 3 / (p[near.size() - 1] - p[0] + 1e-30));
  to_probabilities(p, precision);
  auto edge = record.begin();
  for (std::size_t k = 0; k < near.size(); ++k)
    *edge++ = code.encode(near[k], p[k] * (1 - mid_share));
  for (std::size_t k = 0; k < Search::mid_count; ++k) {
    *edge++ = code.encode(k < mid.size() ? mid[k] : near[0], mid_share / Search::mid_count);
  }
  *edge = std::bit_cast<std::uint32_t>(static_cast<float>(precision));
}

}  // namespace

void find_neighbours(Run& run) {
  const std::size_t rows = run.catalogue().get(fact::rows),
                    k = run.options().integer(option::neighbours);
  const std::size_t edges = k + Search::mid_count;
  const double perplexity = run.options().real(option::perplexity);
  const EdgeCode code(rows);
  run.part(0, 0.15);
  const Search search(run, k);
  const auto order = search.order();

  run.part(0.15, 0.9);
  const auto records = run.fill(partial_records, rows, edges + 1, 512,
                                [&](std::size_t first, Matrix<std::uint32_t> some) {
                                  const Found found = search.find(first, first + some.rows);
                                  for (std::size_t i = 0; i < some.rows; ++i)
                                    weigh(found, i, perplexity, code, some[i]);
                                });

  run.part(0.9, 0.95);
  run.fill(section::search_edges, rows, edges, 2048,
           [&](std::size_t first, Matrix<std::uint32_t> some) {
             for (std::size_t i = 0; i < some.rows; ++i) {
               std::copy_n(&records(first + i), edges, &some(i));
               std::ranges::sort(some[i], {}, [&](std::uint32_t edge) { return code.end(edge); });
             }
           });
  run.put(section::search_order, Matrix<const std::int32_t>{order.data(), rows});

  run.part(0.95, 1);
  const auto place_of = run.share<std::int32_t>(rows);
  run.once([&] {
    for (std::size_t place = 0; place < rows; ++place)
      place_of(order[place]) = static_cast<std::int32_t>(place);
  });
  run.fill(section::neighbours, rows, k, 4096, [&](std::size_t first, Matrix<std::int32_t> some) {
    for (std::size_t i = 0; i < some.rows; ++i) {
      std::transform(&records(place_of(first + i)), &records(place_of(first + i), k), &some(i),
                     [&](std::uint32_t edge) { return order[code.end(edge)]; });
    }
  });
  run.fill(section::precisions, rows, 1, 65536, [&](std::size_t first, Matrix<double> some) {
    for (std::size_t i = 0; i < some.rows; ++i)
      some(i) = std::bit_cast<float>(records(place_of(first + i), edges));
  });
}

}  // namespace bigmap
