// Parallel t-SNE: each epoch shuffles the rows into chunks, and runs a small exact t-SNE on every
// run of `layers` chunks.

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/random.hpp"
#include "embed/partial.hpp"
#include "embed/trace.hpp"
#include "kernels/precision.hpp"
#include "neighbours/space.hpp"
#include "plan/stages.hpp"

namespace bigmap {
namespace {

/// Under auto there is no pass over all pairs: β is fitted within each partial, to this.
constexpr double partial_perplexity = 20;
/// Pair steps that a worker takes between two words from the master: a quarter of a second.
constexpr std::size_t pair_steps_in_batch = 600'000'000;

struct Layout {
  Space space;
  std::size_t dimensions, layers, chunks, iterations;
  float momentum;
  Array<const double> precisions;  // Empty under auto.
  Array<float> positions;          // A row's layers, one after another.
  Array<std::int32_t> shuffled;

  std::span<const std::int32_t> chunk(std::size_t index) const {
    const std::size_t wrapped = index % chunks;
    return shuffled.slice(wrapped * shuffled.rows / chunks, (wrapped + 1) * shuffled.rows / chunks)
        .all();
  }
};

void scatter_in_ball(Random random, std::span<float> position) {
  double squared = 0;
  do {
    squared = 0;
    for (float& x : position) {
      x = static_cast<float>(2 * random.uniform() - 1);
      squared += x * x;
    }
  } while (squared > 1);
}

void place_start(Run& run, const Layout& layout) {
  const auto start = run.has("start") ? run.open<float>("start") : Array<const float>{};
  const std::uint64_t seed = run.seed();
  run.blocks(layout.positions.rows, 16384, {layout.positions}, [&](auto first, auto last) {
    for (std::size_t row = first; row < last; ++row) {
      for (std::size_t layer = 0; layer < layout.layers; ++layer) {
        const auto position =
            layout.positions[row].subspan(layer * layout.dimensions, layout.dimensions);
        if (start.data) {
          std::ranges::copy(start[row], position.begin());
        } else {
          scatter_in_ball(Random(seed, "start", layer, row), position);
        }
      }
    }
  });
}

Triangle affinities_among(const Layout& layout, std::span<const std::int32_t> rows) {
  const Targets targets(layout.space, rows);
  const double perplexity = std::min(partial_perplexity, static_cast<double>(rows.size()) / 3);
  double precision = 0;
  return partial_affinities(
      rows.size(),
      [&](std::size_t first, std::size_t last, Matrix<float> squared) {
        targets.squared_distances(rows.subspan(first, last - first), squared);
      },
      [&](std::size_t point, std::span<const float> squared) {
        if (layout.precisions.data) return layout.precisions(rows[point]);
        return precision = fit_precision(squared, perplexity, {}, precision);
      });
}

/// Runs one partial t-SNE and returns its cost. No other partial of the epoch has the same layer of
/// the same row.
double run_partial(const Layout& layout, std::size_t index) {
  std::vector<std::int32_t> rows;
  std::vector<float*> homes;
  for (std::size_t layer = 0; layer < layout.layers; ++layer) {
    for (const std::int32_t row : layout.chunk(index + layer)) {
      rows.push_back(row);
      homes.push_back(&layout.positions(row, layer * layout.dimensions));
    }
  }
  const Triangle p = affinities_among(layout, rows);
  const Buffer positions(layout.dimensions, p.padded_points());
  for (std::size_t i = 0; i < rows.size(); ++i) {
    for (std::size_t axis = 0; axis < positions.rows; ++axis) positions(axis, i) = homes[i][axis];
  }
  descend(p, rows.size(), positions, layout.iterations, layout.momentum);
  for (std::size_t i = 0; i < rows.size(); ++i) {
    for (std::size_t axis = 0; axis < positions.rows; ++axis) homes[i][axis] = positions(axis, i);
  }
  return normalised_cost(cross_entropy(p, positions), rows.size());
}

/// The diagonal of each layer's bounding box.
void measure_layers(const Layout& layout, std::span<double> sizes) {
  std::vector<float> low(layout.positions[0].begin(), layout.positions[0].end()), high = low;
  for (std::size_t row = 0; row < layout.positions.rows; ++row) {
    for (std::size_t column = 0; column < low.size(); ++column) {
      low[column] = std::min(low[column], layout.positions(row, column));
      high[column] = std::max(high[column], layout.positions(row, column));
    }
  }
  std::ranges::fill(sizes, 0);
  for (std::size_t column = 0; column < low.size(); ++column) {
    double& size = sizes[column / layout.dimensions];
    size = std::hypot(size, high[column] - low[column]);
  }
}

void store_layer(Run& run, Matrix<const float> layers) {
  const std::size_t dimensions = run.options().integer("dimensions");
  const std::size_t column = run.options().integer("layer") * dimensions;
  const auto embedding = run.create<float>("embedding", layers.rows, dimensions);
  run.blocks(layers.rows, 65536, {embedding}, [&](auto first, auto last) {
    for (std::size_t row = first; row < last; ++row) {
      std::copy_n(&layers(row, column), dimensions, &embedding(row));
    }
  });
}

}  // namespace

void lay_out(Run& run) {
  const Options& options = run.options();
  const std::size_t rows = run.catalogue().count("rows");
  const std::size_t dimensions = options.integer("dimensions"), layers = options.integer("layers");
  const bool begun = run.has("layers");
  const Layout layout{
      .space = Space(run),
      .dimensions = dimensions,
      .layers = layers,
      .chunks = options.integer("chunks"),
      .iterations = options.integer("iterations"),
      .momentum = static_cast<float>(options.real("momentum")),
      .precisions = run.has("precisions") ? run.open<double>("precisions") : Array<const double>{},
      .positions = run.keep<float>("layers", rows, layers * dimensions),
      .shuffled = run.share<std::int32_t>(rows)};
  if (!begun) place_start(run, layout);
  const auto costs = run.keep<double>("partial/costs", layout.chunks);
  const auto sizes = run.share<double>(layers);
  Trace trace(run);
  const auto store_results = [&] {
    trace.store();
    store_layer(run, layout.positions);
  };

  // A long epoch is cut into batches of partials, so that it can be stopped and committed. But not
  // on several hosts, which merge all the positions after each batch.
  const std::size_t z = rows * layers / layout.chunks;
  const std::size_t each = 1 + pair_steps_in_batch / (z * z / 2 * (layout.iterations + 10));
  const bool on_one_host = run.job().options.integer("workers") == run.workers();
  const std::size_t batch = on_one_host ? run.workers() * each : layout.chunks;
  const std::size_t total = options.integer("rounds") * options.integer("epochs") * layout.chunks;
  const std::size_t resumed_at = run.catalogue().count("layout_partials");
  for (std::size_t done = resumed_at; done < total;) {
    const std::size_t epoch = done / layout.chunks, first = done % layout.chunks;
    if (first == 0 || done == resumed_at) {
      run.once([&] {
        std::iota(layout.shuffled.all().begin(), layout.shuffled.all().end(), 0);
        Random(run.seed(), "shuffle", epoch).shuffle(layout.shuffled.all());
      });
    }
    const std::size_t count = std::min(batch, layout.chunks - first);
    run.phase(count, {layout.positions, costs},
              [&](std::size_t task) { costs(first + task) = run_partial(layout, first + task); });
    done += count;
    run.catalogue().set("layout_partials", static_cast<double>(done));
    if (done % layout.chunks == 0) {
      run.once([&] { measure_layers(layout, sizes.all()); });
      trace.add(costs.all(), sizes.all());
      run.catalogue().set("layout_epochs", static_cast<double>(epoch + 1));
      run.catalogue().set("cost", run.cost);
    }
    run.show(static_cast<double>(done) / static_cast<double>(total));
    run.end_epoch(store_results);
  }
  store_results();
}

void select_layer(Run& run) { store_layer(run, run.open<float>("layers")); }

}  // namespace bigmap
