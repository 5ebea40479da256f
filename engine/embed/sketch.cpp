// A partial t-SNE sees a few hundred rows, whatever the size of the table. So a sample finds the
// same coarse shape as all the rows would, and takes all but the last epoch of the layout.

#include <algorithm>
#include <numeric>

#include "embed/ptsne.hpp"
#include "embed/trace.hpp"
#include "neighbours/k_means.hpp"
#include "numeric/random.hpp"
#include "run/run.hpp"
#include "schema/input_keys.hpp"
#include "schema/map_keys.hpp"

namespace bigmap {
namespace {

constexpr SectionOf<float> partial_sketch(partial, "sketch");

constexpr std::size_t sample_rows = 4096;
constexpr std::size_t whole_epochs = 1;
/// Every row then starts from the nearest of this many of the sample.
constexpr std::size_t leader_count = 512;

/// In random order, so that any leading part is a sample too.
std::vector<std::int32_t> draw_sample(std::size_t count, std::size_t rows, Random random) {
  std::vector<std::int32_t> sample(count);
  for (std::size_t i = 0; i < count; ++i)
    sample[i] = static_cast<std::int32_t>(random.in_stretch(i, count, rows));
  random.shuffle(std::span(sample));
  return sample;
}

Space subspace(Run& run, Space space, std::span<const std::int32_t> rows) {
  const auto copy = run.share<float>(rows.size(), space.prepared.columns);
  run.once([&] {
    for (std::size_t i = 0; i < rows.size(); ++i)
      std::ranges::copy(space.prepared[rows[i]], copy[i].begin());
  });
  space.prepared = {copy, copy.memory};
  return space;
}

void follow_leaders(Run& run, const Space& space, std::span<const std::int32_t> leaders,
                    Matrix<const float> positions) {
  Panel panel;
  panel.assign(space.prepared, leaders);
  run.fill(section::layers, space.rows(), positions.columns, 1024,
           [&](std::size_t first, Matrix<float> some) {
             std::vector<std::int32_t> rows(some.rows), nearest(some.rows);
             std::iota(rows.begin(), rows.end(), first);
             assign_to_centres(space.norm, space.prepared, rows, panel, nearest);
             for (std::size_t i = 0; i < some.rows; ++i)
               std::ranges::copy(positions[nearest[i]], some[i].begin());
           });
}

}  // namespace

void sketch_layout(Run& run) {
  const Options& options = run.options();
  const Space space(run);
  const std::size_t layers = options.integer(option::layers),
                    chunk_rows = space.rows() / options.integer(option::chunks);
  const std::size_t chunks = std::max(layers, sample_rows / chunk_rows);
  const std::size_t epochs = options.integer(option::rounds) * options.integer(option::epochs);
  // A start from the user says something of every row.
  if (2 * chunks > options.integer(option::chunks) || epochs <= whole_epochs || space.is_matrix ||
      run.has(section::given_start))
    return;

  const auto sample = draw_sample(chunks * chunk_rows, space.rows(), Random(run.seed(), "sketch"));
  const auto positions =
      run.keep(partial_sketch, sample.size(), layers * options.integer(option::dimensions));
  const Ptsne ptsne(run, subspace(run, space, sample), positions, chunks);
  const auto costs = run.share<double>(chunks);
  Trace trace(run);
  run.part(0, 0.5);
  run.epochs(
      fact::layout_epochs, epochs - whole_epochs,
      [&](std::size_t epoch) {
        if (epoch == 0) ptsne.place_start([&](std::size_t i) { return sample[i]; });
        ptsne.shuffle(epoch);
        ptsne.run_partials(0, costs);
        trace.add(costs.all(), ptsne.sizes());
      },
      [&] { trace.store(); });
  trace.store();
  run.part(0.5, 1);
  follow_leaders(run, space, std::span(sample).first(std::min(leader_count, sample.size())),
                 positions);
}

}  // namespace bigmap
