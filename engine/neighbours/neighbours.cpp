// Finds each row's neighbours, and weighs its edges to them: p(j|i).

#include <algorithm>
#include <cmath>
#include <cstring>

#include "kernels/edge.hpp"
#include "kernels/nearest_list.hpp"
#include "neighbours/copies.hpp"
#include "neighbours/given_neighbours.hpp"
#include "neighbours/perplexities.hpp"
#include "neighbours/search.hpp"
#include "numeric/random.hpp"
#include "run/fill_both.hpp"
#include "schema/input_keys.hpp"
#include "schema/map_keys.hpp"

namespace bigmap {
namespace {

/// For each place, what its sorted edges no longer tell.
constexpr SectionOf<std::uint8_t> partial_notes(partial, "notes");
constexpr Fact<std::size_t> partial_begun(partial, "begun");

constexpr double poor_recall = 0.5;

/// A note is a row's β, and then where each neighbour lies among its edges, nearest first: a byte
/// for each, and in long lists as many high bytes after those.
struct NoteCode {
  std::size_t neighbours;
  bool is_wide = neighbours + Search::mid_count > 256;

  std::size_t size() const { return sizeof(float) + neighbours * (is_wide ? 2 : 1); }
  static float precision(std::span<const std::uint8_t> note) {
    float value = 0;
    std::memcpy(&value, note.data(), sizeof value);
    return value;
  }
  std::size_t edge(std::span<const std::uint8_t> note, std::size_t rank) const {
    return note[sizeof(float) + rank] |
           (is_wide ? note[sizeof(float) + neighbours + rank] << 8 : 0);
  }
  void write(float precision, std::span<const std::int32_t> edges,
             std::span<std::uint8_t> note) const {
    std::memcpy(note.data(), &precision, sizeof precision);
    std::uint8_t* next = &note[sizeof precision];
    for (const std::int32_t edge : edges.first(neighbours))
      *next++ = static_cast<std::uint8_t>(edge);
    if (!is_wide) return;
    for (const std::int32_t edge : edges.first(neighbours))
      *next++ = static_cast<std::uint8_t>(edge >> 8);
  }
};

/// Writes the edges and the note of one place after another.
class Weigher {
 public:
  Weigher(const Places& places, std::size_t neighbours, std::span<const double> perplexities)
      : places_(places),
        perplexities_(perplexities),
        wide_(mid_share(perplexities.back(), neighbours)),
        code_(places.order().rows),
        notes_{neighbours},
        p_(round_up(neighbours, lanes)),
        ends_(round_up(neighbours + Search::mid_count, lanes)),
        ranks_(ends_.size()) {}

  void weigh(std::size_t place, std::size_t point, const Found& found, std::size_t query,
             std::span<std::uint32_t> edges, std::span<std::uint8_t> note) {
    const auto near = found.near.places(query);
    if (near.size() != notes_.neighbours) {
      refuse("some distances between rows are too large to compute; rescale the data");
    }
    std::fill(std::ranges::copy(found.near.squared(query), p_.begin()).out, p_.end(), INFINITY);
    const double precision =
        to_affinities(p_, perplexities_, 3 / (p_[near.size() - 1] - p_[0] + 1e-30));

    // A repeated row's mid edges hold its copies together, the more firmly the more they are.
    const std::size_t copies = places_.copies(point), first = places_.first(point);
    const float share =
        std::max(wide_, static_cast<float>((copies - 1) / (copies + perplexities_.back())));
    Random random(0, "", place);
    for (std::size_t k = 0; k < near.size(); ++k) ends_[k] = any_place(near[k], random);
    for (std::size_t k = 0; k < Search::mid_count; ++k) {
      const std::int32_t mid = found.mid[query][k];
      ends_[near.size() + k] =
          copies > 1 ? static_cast<std::int32_t>(
                           first + (place - first + 1 + random.below(copies - 1)) % copies)
                     : any_place(mid >= 0 ? mid : near[0], random);
    }
    rank_values(ends_.data(), edges.size(), ranks_.data());
    const EdgeCode code = code_;
    for (std::size_t k = 0; k < edges.size(); ++k) {
      edges[ranks_[k]] =
          code.encode(ends_[k], k < near.size() ? p_[k] * (1 - share) : share / Search::mid_count);
    }
    notes_.write(static_cast<float>(precision), ranks_, note);
  }

 private:
  std::int32_t any_place(std::int32_t point, Random& random) const {
    const std::size_t copies = places_.copies(point);
    return static_cast<std::int32_t>(places_.first(point) +
                                     (copies > 1 ? random.below(copies) : 0));
  }

  const Places& places_;
  std::span<const double> perplexities_;
  float wide_;
  EdgeCode code_;
  NoteCode notes_;
  std::vector<float> p_;
  std::vector<std::int32_t> ends_, ranks_;
};

/// Makes `neighbours` and `precisions`, which are in the order of the rows.
Array<const std::int32_t> list_by_row(Run& run, const Search& search, const Places& places,
                                      Matrix<const std::uint32_t> edges,
                                      Matrix<const std::uint8_t> notes) {
  const EdgeCode code(edges.rows);
  const NoteCode note_code{edges.columns - Search::mid_count};
  const auto list = [&](std::size_t first, Matrix<std::int32_t> lists) {
    constexpr std::size_t ahead = 12;
    for (std::size_t i = 0; i < lists.rows; ++i) {
      if (i + ahead < lists.rows) {
        prefetch(edges[places.of_row(first + i + ahead)]);
        prefetch(notes[places.of_row(first + i + ahead)]);
      }
      const std::size_t place = places.of_row(first + i);
      for (std::size_t rank = 0; rank < lists.columns; ++rank) {
        lists(i, rank) =
            static_cast<std::int32_t>(code.end(edges(place, note_code.edge(notes[place], rank))));
      }
    }
    for (std::int32_t& end : lists.all()) end = places.order()(end);
    if (!places.has_copies()) return;
    for (std::int32_t& row : lists.all()) row = search.originals()(row);
  };
  run.fill(section::precisions, edges.rows, 1, 8192, [&](std::size_t first, Matrix<double> some) {
    for (std::size_t i = 0; i < some.rows; ++i)
      some(i) = NoteCode::precision(notes[places.of_row(first + i)]);
  });
  return run.fill(section::neighbours, edges.rows, note_code.neighbours, 2048, list);
}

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
  if (run.options().choice(option::input_kind) == InputKind::neighbours)
    return take_given_neighbours(run);
  const std::size_t rows = run.catalogue().get(fact::rows);
  const std::size_t k = run.options().integer(option::neighbours);
  const std::vector<double> perplexities = perplexities_of(run.options());
  if (!run.has(partial_begun)) {
    // Release 1.0.0 may have begun these, in an order of its own.
    for (const Key& key : std::initializer_list<Key>{section::search_edges, section::neighbours,
                                                     section::precisions}) {
      run.catalogue().drop(key);
    }
    run.catalogue().set(partial_begun, 1);
  }
  Search search(run, k);
  const Places places(run, search.originals(), search.order());
  const auto weigh = [&](std::size_t first, Matrix<std::uint32_t> edges,
                         Matrix<std::uint8_t> notes) {
    std::vector<std::size_t> points(edges.rows);
    for (std::size_t i = 0; i < edges.rows; ++i) points[i] = places.point_at(first + i);
    const Found found = search.find(points.front(), points.back() + 1);
    Weigher weigher(places, k, perplexities);
    for (std::size_t i = 0; i < edges.rows; ++i) {
      weigher.weigh(first + i, points[i], found, points[i] - points.front(), edges[i], notes[i]);
    }
  };
  run.part(0.6, 0.95);
  constexpr std::size_t task = 512;
  const std::size_t each = std::clamp<std::size_t>(100'000 / (k * search.columns()), 2, 64);
  const auto [edges, notes] =
      fill_both(run, section::search_edges, k + Search::mid_count, partial_notes,
                NoteCode{k}.size(), {rows, task, task * each * run.workers()}, weigh);
  search.release();
  run.put(section::search_order, places.order());
  run.part(0.95, 1);
  report_recall(run, search.recall(list_by_row(run, search, places, edges, notes)));
}

}  // namespace bigmap
