#include "assess/positions.hpp"

#include <algorithm>

namespace bigmap {

Array<const float> current_positions(Run& run) {
  if (run.has("embedding")) return run.open<float>("embedding");
  if (!run.has("layers")) {
    refuse("{} has no positions yet; let its run go on, or resume it", run.job().map_name);
  }
  const auto layers = run.open<float>("layers");
  const auto map = run.share<float>(layers.rows, run.options().integer("dimensions"));
  const std::size_t first = run.options().integer("layer") * map.columns;
  run.once([&] {
    for (std::size_t row = 0; row < map.rows; ++row) {
      std::copy_n(&layers(row, first), map.columns, &map(row));
    }
  });
  return {map, map.memory};
}

}  // namespace bigmap
