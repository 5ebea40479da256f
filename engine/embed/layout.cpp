// The epochs of ptSNE over all the rows.

#include <algorithm>

#include "embed/ptsne.hpp"
#include "embed/trace.hpp"
#include "run/stages.hpp"

namespace bigmap {
namespace {

/// Pair steps that a worker takes between two words from the master: a quarter of a second.
constexpr std::size_t pair_steps_in_batch = 600'000'000;

/// A long epoch is cut into batches of partials, so that it can be stopped and committed. But not
/// on several hosts, which merge all the positions after each batch.
std::size_t partials_in_batch(Run& run) {
  const Options& options = run.options();
  if (run.job().options.integer("workers") > run.workers()) return options.integer("chunks");
  const std::size_t z =
      run.catalogue().count("rows") * options.integer("layers") / options.integer("chunks");
  const std::size_t pair_steps = z * z / 2 * (options.integer("iterations") + 10);
  return run.workers() * (1 + pair_steps_in_batch / pair_steps);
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
  const std::size_t chunks = options.integer("chunks");
  const bool begun = run.has("layers");
  const auto positions = run.keep<float>("layers", run.catalogue().count("rows"),
                                         options.integer("layers") * options.integer("dimensions"));
  const Ptsne ptsne(run, Space(run), positions, chunks);
  if (!begun) ptsne.place_start(std::identity());
  const auto costs = run.keep<double>("partial/costs", chunks);
  Trace trace(run);
  const auto store_results = [&] {
    trace.store();
    store_layer(run, positions);
  };

  const std::size_t batch = partials_in_batch(run);
  const std::size_t epochs = options.integer("rounds") * options.integer("epochs");
  std::size_t done = run.catalogue().count("partial/partials");
  for (std::size_t epoch = run.catalogue().count("layout_epochs"); epoch < epochs; ++epoch) {
    ptsne.shuffle(epoch);
    do {
      const std::size_t last = std::min(done + batch, chunks);
      ptsne.run_partials(done, costs.slice(done, last));
      done = last % chunks;
      run.catalogue().set("partial/partials", static_cast<double>(done));
      if (done == 0) {
        trace.add(costs.all(), ptsne.sizes());
        run.catalogue().set("layout_epochs", static_cast<double>(epoch + 1));
      }
      run.show(static_cast<double>(epoch * chunks + last) / static_cast<double>(epochs * chunks));
      run.end_epoch(store_results);
    } while (done > 0);
  }
  store_results();
}

void select_layer(Run& run) { store_layer(run, run.open<float>("layers")); }

}  // namespace bigmap
