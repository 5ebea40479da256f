#include "assess/quality.hpp"
#include "run/run.hpp"
#include "schema/map_keys.hpp"

namespace bigmap {

void assess(Run& run) {
  const auto map = run.open(section::embedding);
  if (!run.catalogue().finished()) {
    run.warn("the run is unfinished; these figures are for its last commit");
  }
  run.reply(to_json(measure_quality(run, map).figures));
}

}  // namespace bigmap
