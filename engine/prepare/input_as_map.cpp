#include "prepare/input_as_map.hpp"

#include <algorithm>

#include "prepare/row_steps.hpp"
#include "schema/map_keys.hpp"
#include "schema/preparation_keys.hpp"

namespace bigmap {

void take_input_as_map(Run& run) {
  Steps steps(run);
  steps.means = stored(run, section::preparation_means);
  const RowSource source = steps.source(false);
  run.fill(section::embedding, source.rows, source.columns, 1 << 13,
           [&](std::size_t first, Matrix<float> embedding) {
             Row row;
             for (std::size_t i = 0; i < embedding.rows; ++i) {
               source.read(first + i, row);
               std::ranges::copy(row.values, embedding[i].begin());
             }
           });
}

}  // namespace bigmap
