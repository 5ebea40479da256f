// Finds each row's neighbours, and weighs its edges to them: p(j|i).

#include <algorithm>
#include <bit>
#include <cmath>

#include "kernels/edge.hpp"
#include "neighbours/copies.hpp"
#include "neighbours/perplexities.hpp"
#include "neighbours/search.hpp"
#include "numeric/random.hpp"
#include "run/run.hpp"
#include "schema/input_keys.hpp"
#include "schema/map_keys.hpp"

namespace bigmap {
namespace {

/// For each place its near edges, nearest first, then its mid edges, then the bits of its β.
constexpr SectionOf<std::uint32_t> partial_weighed(partial, "weighed");

constexpr double poor_recall = 0.5;

struct Weigher {
  const Search& search;
  const Places& places;
  std::span<const double> perplexities;
  float wide;
  EdgeCode code;

  /// The place of any one of the rows that equal `original`.
  std::size_t any_place(std::int32_t original, Random& random) const {
    const std::size_t copies =
        places.order.rows > search.order().size() ? places.copies(original) : 1;
    return places.of_row(original) + (copies > 1 ? random.below(copies) : 0);
  }

  void weigh(std::size_t place, const Found& found, std::size_t query,
             std::span<std::uint32_t> record) const {
    const auto near = found.near.places(query);
    if (near.size() + Search::mid_count + 1 != record.size()) {
      refuse("some distances between rows are too large to compute; rescale the data");
    }
    std::vector<float> p(round_up(near.size(), lanes), INFINITY);
    std::ranges::copy(found.near.squared(query), p.begin());
    const double precision =
        to_affinities(p, perplexities, 3 / (p[near.size() - 1] - p[0] + 1e-30));
    record.back() = std::bit_cast<std::uint32_t>(static_cast<float>(precision));

    // A repeated row's mid edges hold its copies together, the more firmly the more they are.
    const std::int32_t own = search.originals()(places.order(place));
    const std::size_t copies = places.copies(own), first = places.of_row(own);
    const float share =
        std::max(wide, static_cast<float>((copies - 1) / (copies + perplexities.back())));
    const auto& mid = found.mid[query];
    Random random(0, "", place);
    for (std::size_t k = 0; k < near.size(); ++k) {
      record[k] = code.encode(any_place(near[k], random), p[k] * (1 - share));
    }
    for (std::size_t k = 0; k < Search::mid_count; ++k) {
      const std::size_t end = copies > 1
                                  ? first + (place - first + 1 + random.below(copies - 1)) % copies
                                  : any_place(k < mid.size() ? mid[k] : near[0], random);
      record[near.size() + k] = code.encode(end, share / Search::mid_count);
    }
  }

  void operator()(std::size_t first, Matrix<std::uint32_t> records) const {
    std::vector<std::int32_t> rows;
    std::vector<std::size_t> queries;
    for (const std::int32_t row : places.order.slice(first, first + records.rows).all()) {
      const std::int32_t original = search.originals()(row);
      if (rows.empty() || rows.back() != original) rows.push_back(original);
      queries.push_back(rows.size() - 1);
    }
    const Found found = search.find(rows);
    for (std::size_t i = 0; i < records.rows; ++i) weigh(first + i, found, queries[i], records[i]);
  }
};

void report_recall(Run& run, double recall) {
  run.catalogue().set(fact::neighbour_recall, std::round(recall * 100) / 100);
  if (recall >= poor_recall) return;
  run.warn(fmt::format(
      "the search found only about {:.0f}% of the true nearest rows, as happens where rows vary in "
      "many directions at once. Groups are still found, but the detail inside them means little; "
      "fewer --pca components or more --neighbours find more",
      100 * recall));
}

}  // namespace

void find_neighbours(Run& run) {
  const std::size_t rows = run.catalogue().get(fact::rows);
  const std::size_t k = run.options().integer(option::neighbours), edges = k + Search::mid_count;
  const std::vector<double> perplexities = perplexities_of(run.options());
  const EdgeCode code(rows);
  if (!run.has(partial_weighed)) {
    // Release 1.0.0 may have begun these, in an order of its own.
    for (const Key& key : std::initializer_list<Key>{section::search_edges, section::neighbours,
                                                     section::precisions}) {
      run.catalogue().drop(key);
    }
  }
  const Search search(run, k);
  const Places places(run, search.originals(), search.order());

  run.part(0.6, 0.9);
  const auto records =
      run.fill(partial_weighed, rows, edges + 1, 512,
               Weigher{search, places, perplexities, mid_share(perplexities.back(), k), code});

  run.part(0.9, 0.95);
  run.fill(section::search_edges, rows, edges, 2048,
           [&](std::size_t first, Matrix<std::uint32_t> some) {
             for (std::size_t i = 0; i < some.rows; ++i) {
               std::copy_n(&records(first + i), edges, &some(i));
               std::ranges::sort(some[i], {}, [&](std::uint32_t edge) { return code.end(edge); });
             }
           });
  run.put(section::search_order, places.order);

  run.part(0.95, 1);
  const bool has_copies = search.order().size() < rows;
  const auto row_at = [&](std::uint32_t edge) {
    const std::int32_t row = places.order(code.end(edge));
    return has_copies ? search.originals()(row) : row;
  };
  const auto neighbours = run.fill(
      section::neighbours, rows, k, 4096, [&](std::size_t first, Matrix<std::int32_t> some) {
        for (std::size_t i = 0; i < some.rows; ++i) {
          if (i + 4 < some.rows) prefetch(records[places.of_row(first + i + 4)]);
          std::ranges::transform(records[places.of_row(first + i)].first(k), &some(i), row_at);
        }
      });
  run.fill(section::precisions, rows, 1, 65536, [&](std::size_t first, Matrix<double> some) {
    for (std::size_t i = 0; i < some.rows; ++i) {
      some(i) = std::bit_cast<float>(records(places.of_row(first + i), edges));
    }
  });
  report_recall(run, search.recall(neighbours));
}

}  // namespace bigmap
