#include "assess/quality.hpp"
#include "run/run.hpp"
#include "schema/map_keys.hpp"

namespace bigmap {

void assess(Run& run) {
  const auto map = run.open(section::embedding);
  if (!run.catalogue().finished()) {
    run.warn("the run is unfinished; these figures are for its last commit");
  }
  if (run.options().choice(option::input_kind) == InputKind::neighbours) {
    run.note("Beyond the given lists, the data's distances are estimated from shortest paths.");
  }
  run.reply(to_json(measure_quality(run, map).figures));
}

}  // namespace bigmap
