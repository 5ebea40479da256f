#include "embed/resources.hpp"

#include <algorithm>

#include "schema/input_keys.hpp"
#include "system/machine.hpp"
#include "text/strings.hpp"

namespace bigmap {

void check_room(Run& run, double rows, double z) {
  const Options& options = run.options();
  const double columns = run.catalogue().get(fact::columns);
  const double dimensions = options.real(option::dimensions);
  const auto workers = static_cast<double>(run.workers());
  // Each step of refining touches these 16 numbers a row; all else may live in the scratch file.
  const auto memory = static_cast<std::uint64_t>((workers + 1) * process_memory +
                                                 workers * 2 * z * z + rows * 16 * sizeof(float));
  if (memory > run.job().options.integer(option::memory)) {
    fail(Status::no_resources,
         "this run needs {} of memory with {} workers, and may use {}; raise --memory, or lower "
         "--workers or the rows in a partial t-SNE",
         in_bytes(memory), workers, in_bytes(run.job().options.integer(option::memory)));
  }

  const bool reduced =
      options.is_given(option::pca)
          ? options.real(option::pca) > 0
          : columns > 100 && options.choice(option::input_kind) != InputKind::distances;
  const double kept = reduced ? std::max(options.real(option::pca), 50.0) : columns;
  // State is in the file twice during a commit.
  const double numbers = std::min(kept, columns) + 16 +
                         2 * dimensions * options.real(option::layers) +
                         (options.choice(option::method) == Method::automatic
                              ? 6 * options.real(option::neighbours) + 30
                              : 0);
  const auto disk = static_cast<std::uint64_t>(rows * numbers * sizeof(float));
  run.lead([&](Store& store) {
    if (disk <= store.file().free_space()) return;
    fail(Status::no_resources, "this run needs about {} more for {}, and its disk has {} free",
         in_bytes(disk), store.file().name(), in_bytes(store.file().free_space()));
  });
}

}  // namespace bigmap
