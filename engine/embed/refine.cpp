// t-SNE on the whole map, from the layout and lightly tethered to it.

#include <numeric>

#include "embed/faithfulness.hpp"
#include "embed/partial_tsne.hpp"
#include "embed/repulsion.hpp"
#include "embed/schedule.hpp"
#include "embed/trace.hpp"
#include "numeric/buffer.hpp"
#include "run/run.hpp"
#include "schema/input_keys.hpp"
#include "schema/map_keys.hpp"

namespace bigmap {
namespace {

constexpr float longest_move = 5;
/// The pull towards the layout, without which refining forgets how the groups lay.
constexpr double tether = 0.009;
constexpr std::size_t steps_in_trace_row = 25;
/// Points times steps between two words from the master.
constexpr std::size_t work_in_epoch = 1'500'000;

/// The optimiser's state. Points are in the order of the affinities.
struct Descent {
  std::size_t points;
  Schedule schedule;
  Array<const std::int32_t> order;
  Affinities affinities;
  Array<const float> rates;
  Array<float> positions, velocity, gains, repulsion;
  Array<float> anchor;  // The layout, centred, at a root mean square of 1.
  Array<std::int32_t> codes;
  Array<Spread> spreads;
  Array<double> costs;

  Spread whole() const {
    Spread spread;
    for (const Spread& block : spreads.all()) spread.add(block);
    return spread;
  }
};

struct Moments {
  std::array<float, 3> centre;
  double deviation;
};

Moments moments_of(const Spread& spread, std::size_t points) {
  Moments moments{};
  double variance = spread.squares / static_cast<double>(points);
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const double mean = spread.sum[axis] / static_cast<double>(points);
    moments.centre[axis] = static_cast<float>(mean);
    variance -= mean * mean;
  }
  moments.deviation = std::sqrt(std::max(variance, 1e-12));
  return moments;
}

void measure(Run& run, const Descent& descent, Matrix<const float> positions) {
  run.blocks(descent.points, points_in_block, {descent.spreads}, [&](auto first, auto last) {
    descent.spreads(first / points_in_block) = spread_of(positions, descent.points, first, last);
  });
}

/// Sets the anchor from the layout, and returns the layout's deviation.
double set_anchor(Run& run, const Descent& descent) {
  const auto layers = run.open(section::layers);
  const std::size_t dimensions = descent.anchor.rows;
  const auto each = [&](auto body) {
    run.blocks(descent.points, 16384, {descent.anchor}, [&](auto first, auto last) {
      for (std::size_t i = first; i < last; ++i) {
        for (std::size_t axis = 0; axis < dimensions; ++axis)
          body(descent.anchor(axis, i), axis, i);
      }
    });
  };
  each([&](float& y, std::size_t axis, std::size_t i) { y = layers(descent.order(i), axis); });
  measure(run, descent, descent.anchor);
  const Moments layout = moments_of(descent.whole(), descent.points);
  each([&](float& y, std::size_t axis, std::size_t) {
    y = static_cast<float>((y - layout.centre[axis]) / layout.deviation);
  });
  return layout.deviation;
}

/// Begins another round after `done` steps if this is the first, or the last made the map better.
void judge_round(Run& run, const Descent& descent, std::size_t done) {
  Catalogue& catalogue = run.catalogue();
  const Schedule& schedule = descent.schedule;
  const std::size_t last = catalogue.get(fact::refine_stretched_from);
  if (!schedule.ends_round(done, last)) return;
  const double before = catalogue.get(fact::refine_faithfulness);
  const double now =
      measure_faithfulness(run, descent.affinities, descent.positions, descent.points);
  catalogue.set(fact::refine_faithfulness, now);
  if (last > 0 && now - before < schedule.least_gain() * std::max(before, 0.1)) return;
  catalogue.set(fact::refine_stretched_from, done);
  run.options().settle(option::steps, static_cast<double>(done + schedule.steps_in_round()));
}

void inflate(const Descent& descent, float growth, const Moments& map, std::size_t first,
             std::size_t last) {
  for (std::size_t axis = 0; growth > 0 && axis < descent.positions.rows; ++axis) {
    for (float& y : descent.positions[axis].subspan(first, last - first))
      y += growth * (y - map.centre[axis]);
  }
}

/// Takes one step, and returns the cross-entropy before it if `with_cost`.
double step(Run& run, const Descent& descent, Repulsion& repulsion, std::size_t number,
            bool with_cost) {
  const Schedule::Pace pace = descent.schedule.pace(number);
  const auto exaggeration = static_cast<float>(pace.exaggeration);
  const double late = run.options().real(option::late_exaggeration);
  const auto dof = static_cast<float>(run.options().real(option::dof));
  const std::size_t dimensions = descent.positions.rows, padded = descent.positions.columns;
  const auto n = static_cast<double>(descent.points);
  const Spread whole = descent.whole();
  const Moments map = moments_of(whole, descent.points);
  // Once the map has unfolded, its repulsion changes slowly enough to serve for two steps.
  if (descent.schedule.is_early(number) || with_cost || number % 2 == 1) {
    run.catalogue().set(fact::refine_q_sum,
                        repulsion.compute(descent.positions, descent.spreads.all(), whole));
  }
  const double q_sum = run.catalogue().get(fact::refine_q_sum);

  Coded coded{descent.codes, whole.low, 1e-6F};
  for (std::size_t axis = 0; axis < dimensions; ++axis) {
    coded.unit = std::max(coded.unit, (whole.high[axis] - whole.low[axis]) / 65535);
  }
  run.blocks(padded, 16 * points_in_block, {descent.codes}, [&](auto first, auto last) {
    encode_positions(descent.positions, first, last, coded);
  });

  const float growth =
      descent.schedule.growth(number, run.catalogue().get(fact::refine_stretched_from));
  const Step move{.positions = descent.positions,
                  .velocity = descent.velocity,
                  .gains = descent.gains,
                  .repulsion = descent.repulsion,
                  .anchor = descent.anchor,
                  .rates = descent.rates.all(),
                  .pull = exaggeration,
                  .push = static_cast<float>(n / q_sum),
                  .tether = static_cast<float>(late * tether / map.deviation),
                  .stretch = static_cast<float>(map.deviation),
                  .centre = map.centre,
                  .rate = static_cast<float>(pace.rate) / exaggeration,
                  .momentum = static_cast<float>(pace.momentum),
                  .longest = longest_move};
  run.blocks(padded, points_in_block,
             {descent.positions, descent.velocity, descent.gains, descent.spreads, descent.costs},
             [&](std::size_t first, std::size_t last) {
               const std::size_t block = first / points_in_block;
               const Buffer<float> attraction(dimensions, last - first);
               descent.costs(block) =
                   attract(descent.affinities, coded, first, last, attraction, with_cost, dof);
               take_step(move, first, last, attraction);
               inflate(descent, growth, map, first, last);
               descent.spreads(block) = spread_of(descent.positions, descent.points, first, last);
             });
  return std::accumulate(descent.costs.all().begin(), descent.costs.all().end(), 0.0) / n +
         std::log(q_sum);
}

double diagonal(const Spread& spread, std::size_t dimensions) {
  double length = 0;
  for (std::size_t axis = 0; axis < dimensions; ++axis) {
    length = std::hypot(length, spread.high[axis] - spread.low[axis]);
  }
  return length;
}

void store_embedding(Run& run, const Descent& descent) {
  const auto embedding = run.create(section::embedding, descent.points, descent.positions.rows);
  run.blocks(descent.points, 65536, {embedding}, [&](auto first, auto last) {
    for (std::size_t i = first; i < last; ++i) {
      for (std::size_t axis = 0; axis < embedding.columns; ++axis) {
        embedding(descent.order(i), axis) = descent.positions(axis, i);
      }
    }
  });
}

}  // namespace

void refine(Run& run) {
  const std::size_t points = run.catalogue().get(fact::rows), padded = round_up(points, lanes);
  const std::size_t dimensions = run.options().integer(option::dimensions);
  const std::size_t blocks = ceil_div(points, points_in_block);
  const auto starts = run.open(section::affinities_starts);
  const auto edges = run.open(section::affinities_edges);
  const Descent descent{.points = points,
                        .schedule = {points, run.options()},
                        .order = run.open(section::affinities_order),
                        .affinities = {EdgeCode(points), starts.all(), edges},
                        .rates = run.open(section::affinities_rates),
                        .positions = run.keep(section::refine_positions, dimensions, padded),
                        .velocity = run.keep(section::refine_velocity, dimensions, padded),
                        .gains = run.keep(section::refine_gains, dimensions, padded),
                        .repulsion = run.keep(section::refine_repulsion, dimensions, padded),
                        .anchor = run.share<float>(dimensions, padded),
                        .codes = run.share<std::int32_t>(dimensions - 1, padded),
                        .spreads = run.share<Spread>(blocks),
                        .costs = run.share<double>(blocks)};
  const auto deviation = static_cast<float>(set_anchor(run, descent));
  std::size_t done = run.catalogue().get(fact::refine_steps);
  if (done == 0) {
    run.once([&] {
      std::ranges::fill(descent.gains.all(), 1);
      std::ranges::transform(descent.anchor.all(), descent.positions.data,
                             [&](float y) { return y * deviation; });
    });
  }
  measure(run, descent, descent.positions);

  Repulsion repulsion(run, points, descent.repulsion, run.options().real(option::dof));
  Trace trace(run);
  const auto store_results = [&] {
    trace.store();
    store_embedding(run, descent);
  };
  const auto steps = [&] { return run.options().integer(option::steps); };
  const auto planned = static_cast<double>(
      run.options().is_given(option::steps) ? steps() : descent.schedule.fewest_steps());
  const std::size_t steps_in_epoch = std::clamp<std::size_t>(work_in_epoch / points, 1, 50);
  while (done < steps()) {
    const bool traced = ++done % steps_in_trace_row == 0;
    const double entropy = step(run, descent, repulsion, done, traced);
    if (traced) {
      trace.add(std::array{normalised_cost(entropy, points)},
                std::array{diagonal(descent.whole(), dimensions)});
    }
    judge_round(run, descent, done);
    if (done % steps_in_epoch != 0 && done < steps()) continue;
    run.catalogue().set(fact::refine_steps, done);
    run.show(std::min(1.0, static_cast<double>(done) / planned));
    run.end_epoch(store_results);
  }
  store_results();
}

}  // namespace bigmap
