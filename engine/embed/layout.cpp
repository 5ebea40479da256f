// The epochs of ptSNE over all the rows.

#include <algorithm>

#include "embed/ptsne.hpp"
#include "embed/trace.hpp"
#include "run/run.hpp"
#include "schema/input_keys.hpp"
#include "schema/map_keys.hpp"

namespace bigmap {
namespace {

constexpr SectionOf<double> partial_costs(partial, "costs");
constexpr Fact<std::size_t> partial_partials(partial, "partials");

/// Pair steps that a worker takes between two words from the master: a quarter of a second.
constexpr std::size_t pair_steps_in_batch = 600'000'000;

/// A long epoch is cut into batches of partials, so that it can be stopped and committed. But not
/// on several hosts, which merge all the positions after each batch.
std::size_t partials_in_batch(Run& run) {
  const Options& options = run.options();
  if (run.job().options.integer(option::workers) > run.workers())
    return options.integer(option::chunks);
  const std::size_t z = run.catalogue().get(fact::rows) * options.integer(option::layers) /
                        options.integer(option::chunks);
  const std::size_t pair_steps = z * z / 2 * (options.integer(option::iterations) + 10);
  return run.workers() * (1 + pair_steps_in_batch / pair_steps);
}

void store_layer(Run& run, Matrix<const float> layers) {
  const std::size_t dimensions = run.options().integer(option::dimensions);
  const std::size_t column = run.options().integer(option::layer) * dimensions;
  const auto embedding = run.create(section::embedding, layers.rows, dimensions);
  run.blocks(layers.rows, 65536, {embedding}, [&](auto first, auto last) {
    for (std::size_t row = first; row < last; ++row) {
      std::copy_n(&layers(row, column), dimensions, &embedding(row));
    }
  });
}

}  // namespace

void lay_out(Run& run) {
  const Options& options = run.options();
  const std::size_t chunks = options.integer(option::chunks);
  const bool begun = run.has(section::layers);
  const auto positions =
      run.keep(section::layers, run.catalogue().get(fact::rows),
               options.integer(option::layers) * options.integer(option::dimensions));
  const Ptsne ptsne(run, Space(run), positions, chunks);
  if (!begun) ptsne.place_start(std::identity());
  const auto costs = run.keep(partial_costs, chunks);
  Trace trace(run);
  const auto store_results = [&] {
    trace.store();
    store_layer(run, positions);
  };

  const std::size_t batch = partials_in_batch(run);
  const std::size_t epochs = options.integer(option::rounds) * options.integer(option::epochs);
  std::size_t done = run.catalogue().get(partial_partials);
  for (std::size_t epoch = run.catalogue().get(fact::layout_epochs); epoch < epochs; ++epoch) {
    ptsne.shuffle(epoch);
    do {
      const std::size_t last = std::min(done + batch, chunks);
      ptsne.run_partials(done, costs.slice(done, last));
      done = last % chunks;
      run.catalogue().set(partial_partials, done);
      if (done == 0) {
        trace.add(costs.all(), ptsne.sizes());
        run.catalogue().set(fact::layout_epochs, epoch + 1);
      }
      run.show(static_cast<double>(epoch * chunks + last) / static_cast<double>(epochs * chunks));
      run.end_epoch(store_results);
    } while (done > 0);
  }
  store_results();
}

void select_layer(Run& run) { store_layer(run, run.open(section::layers)); }

}  // namespace bigmap
