#include "assess/neighbourhoods.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <numeric>
#include <optional>

#include "neighbours/space.hpp"
#include "numeric/random.hpp"
#include "prepare/given_lists.hpp"

namespace bigmap {
namespace {

// Up to `depth`, Q(K) comes from each query's true nearest rows. Beyond that, the K nearest of all
// n rows are represented by the K m / n nearest of m sampled ones, in ever thinner samples.
constexpr std::size_t depth = 1000;
constexpr std::size_t thinning = 16;
constexpr std::size_t thinned_queries = 512;
// Large neighbourhoods cost more and vary less, so only the first queries go all the way.
constexpr std::size_t deep_queries = 1024;
constexpr std::size_t shallow_depth = 100;

constexpr std::size_t batch_size = 128;  // Queries that share a pass over the rows.
constexpr std::size_t tile_size = 256;

/// The nearest rows offered so far. Ties go to the lower row, as rows come in rising order.
class Nearest {
 public:
  explicit Nearest(std::size_t count) : count_(count) {}

  void offer(std::span<const float> squared, std::span<const std::int32_t> rows,
             std::int32_t self) {
    std::array<std::int32_t, tile_size> places;
    const std::size_t found = places_below(squared, bound_, places.data());
    for (const std::int32_t place : std::span(places).first(found)) {
      // The bits of floats that are not negative rise as the floats do.
      const std::uint64_t distance = std::bit_cast<std::uint32_t>(squared[place]);
      if (rows[place] != self) keys_.push_back(distance << 32 | rows[place]);
    }
    if (keys_.size() >= 2 * count_) trim();
  }

  std::vector<std::int32_t> rising() {
    trim();
    std::ranges::sort(keys_);
    return {keys_.begin(), keys_.end()};
  }

 private:
  void trim() {
    if (keys_.size() <= count_) return;
    std::nth_element(keys_.begin(), keys_.begin() + count_, keys_.end());
    bound_ = std::bit_cast<float>(static_cast<std::uint32_t>(keys_[count_] >> 32));
    keys_.resize(count_);
  }

  std::size_t count_;
  float bound_ = INFINITY;
  std::vector<std::uint64_t> keys_;
};

struct Level {
  std::size_t rows;   // Sampled.
  std::size_t count;  // Neighbours found among them.
  std::span<const std::int32_t> queries;
};

/// shared[k] += the rows that are among a query's k + 1 nearest in both spaces, but not its k.
void count_shared(std::span<const std::int32_t> in_data, std::span<const std::int32_t> on_map,
                  std::span<std::uint32_t> shared) {
  constexpr std::size_t slots = std::bit_ceil(4 * depth);
  std::vector<std::int16_t> places(slots, -1);
  const auto find = [&](std::int32_t row) -> std::int16_t& {
    std::size_t slot = (row * std::uint64_t{0x9e3779b97f4a7c15} >> 40) % slots;
    while (places[slot] >= 0 && in_data[places[slot]] != row) slot = (slot + 1) % slots;
    return places[slot];
  };
  for (std::size_t k = 0; k < in_data.size(); ++k) find(in_data[k]) = static_cast<std::int16_t>(k);
  for (std::size_t k = 0; k < on_map.size(); ++k) {
    const std::int16_t place = find(on_map[k]);
    if (place >= 0) ++shared[std::max<std::size_t>(place, k)];
  }
}

/// Puts what the user listed for a row before the rows that paths suggest, in a list as long.
void lead_with_given(const Table& lists, std::int32_t row, std::vector<std::int32_t>& nearest) {
  std::vector<std::int32_t> led;
  for (const Listed& listed : list_of(lists, row)) led.push_back(listed.row);
  for (const std::int32_t other : nearest) {
    if (!std::ranges::binary_search(lists.indices(row), other)) led.push_back(other);
  }
  std::copy_n(led.begin(), nearest.size(), nearest.begin());
}

/// Q(k + 1) within the level's sample. Fills `nearest`, which has a row for each query.
std::vector<double> kept_shares(Run& run, const Space& space, Matrix<const float> map, Level level,
                                Matrix<std::int32_t> nearest) {
  const auto shared =
      run.share<std::uint32_t>(ceil_div(level.queries.size(), batch_size), level.count);
  std::optional<Table> given;
  if (level.rows == map.rows && run.options().choice(option::input_kind) == InputKind::neighbours)
    given.emplace(run);
  const auto search = [&](std::size_t first, std::size_t last) {
    const auto queries = level.queries.subspan(first, last - first);
    const Nearest empty(std::min(level.count, first < deep_queries ? depth : shallow_depth));
    std::vector<Nearest> in_data(queries.size(), empty);
    std::vector<Nearest> on_map = in_data;
    std::vector<float> buffer(queries.size() * tile_size);
    std::vector<std::int32_t> tile;
    Panel panel;
    Random random(run.seed(), "neighbourhoods", level.rows, first);
    for (std::size_t next = 0; next < level.rows;) {
      tile.resize(std::min(tile_size, level.rows - next));
      for (std::int32_t& row : tile)
        row = static_cast<std::int32_t>(random.in_stretch(next++, level.rows, map.rows));
      const Matrix<float> squared{buffer.data(), queries.size(), round_up(tile.size(), lanes)};
      const auto offer = [&](std::vector<Nearest>& lists) {
        for (std::size_t q = 0; q < lists.size(); ++q) lists[q].offer(squared[q], tile, queries[q]);
      };
      space.squared_distances(queries, tile, squared);
      offer(in_data);
      panel.assign(map, tile);
      squared_distances(Norm::euclidean, map, queries, panel.view(), squared);
      offer(on_map);
    }
    for (std::size_t q = 0; q < queries.size(); ++q) {
      const auto near = on_map[q].rising();
      auto truth = in_data[q].rising();
      if (given) lead_with_given(*given, queries[q], truth);
      count_shared(truth, near, shared[first / batch_size]);
      std::copy_n(near.begin(), std::min(near.size(), nearest.columns), nearest[first + q].begin());
    }
    if (level.rows == map.rows) run.show(static_cast<double>(last) / level.queries.size());
  };
  run.blocks(level.queries.size(), batch_size, {shared, nearest}, search);

  std::vector<double> kept;
  std::vector<std::size_t> totals(shared.rows);
  for (std::size_t k = 0; k < level.count; ++k) {
    for (std::size_t task = 0; task < shared.rows; ++task) totals[task] += shared(task, k);
    const std::size_t asked =
        k < shallow_depth ? level.queries.size() : std::min(level.queries.size(), deep_queries);
    const auto end = totals.begin() + ceil_div(asked, batch_size);
    kept.push_back(std::accumulate(totals.begin(), end, 0.0) / (k + 1) / asked);
  }
  return kept;
}

/// In random order, so that any leading part is a sample too. Fewer where a query costs much.
std::vector<std::int32_t> choose_queries(const Run& run, const Space& space) {
  const std::size_t cost = space.rows() * (space.is_matrix ? 1 : space.prepared.columns + 16);
  const std::size_t count = std::clamp<std::size_t>(140'000'000'000 / cost, 1024, 4096);
  std::vector<std::int32_t> queries(std::min(count, space.rows()));
  Random random(run.seed(), "queries");
  for (std::size_t i = 0; i < queries.size(); ++i) {
    queries[i] = static_cast<std::int32_t>(random.in_stretch(i, queries.size(), space.rows()));
  }
  random.shuffle(std::span(queries));
  return queries;
}

/// The K after `size` that the curve has: a twentieth of a decade on, or the next integer.
std::size_t next_size(std::size_t size) {
  for (int step = 0;; ++step) {
    const std::size_t next = std::llround(std::pow(10, step / 20.0));
    if (next > size) return next;
  }
}

}  // namespace

Neighbourhoods compare_neighbourhoods(Run& run, Matrix<const float> map) {
  const Space space(run);
  const std::size_t rows = space.rows();
  Neighbourhoods found;
  found.queries = choose_queries(run, space);
  found.nearest =
      run.share<std::int32_t>(found.queries.size(), std::min<std::size_t>(10, rows - 1));

  double weights = 0;
  std::size_t reached = 0;  // The largest K so far.
  std::size_t wanted = 1;
  for (std::size_t sampled = rows;; sampled = std::max(sampled / thinning, depth + 1)) {
    Level level{sampled, std::min(depth, sampled - 1), found.queries};
    Matrix<std::int32_t> nearest = found.nearest;
    if (sampled < rows) {
      level.queries = level.queries.first(std::min(level.queries.size(), thinned_queries));
      nearest.columns = 0;
    }
    const auto kept = kept_shares(run, space, map, level, nearest);
    const double others = sampled < rows ? sampled : rows - 1;
    for (std::size_t k = 1; k <= kept.size() && k < others; ++k) {
      const std::size_t size = std::llround(k * (rows - 1) / others);
      if (size <= reached) continue;
      reached = size;
      const double rescaled = (others * kept[k - 1] - k) / (others - k);
      found.area += rescaled / k;
      weights += 1.0 / k;
      if (size < wanted) continue;
      found.curve.push_back({size, kept[k - 1], rescaled});
      wanted = next_size(size);
    }
    if (sampled <= depth + 1) break;
    run.end_epoch();
  }
  found.area /= weights;
  return found;
}

}  // namespace bigmap
