#include "assess/positions.hpp"
#include "assess/quality.hpp"
#include "plan/stages.hpp"

namespace bigmap {

void assess(Run& run) {
  const auto map = current_positions(run);
  if (run.catalogue().fact("finished") != "true") {
    run.warn("the run is unfinished; these figures are for its last commit");
  }
  run.reply(to_json(measure_quality(run, map).figures));
}

}  // namespace bigmap
