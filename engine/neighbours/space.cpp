#include "neighbours/space.hpp"

#include <algorithm>
#include <cmath>

#include "prepare/prepared_rows.hpp"
#include "schema/preparation_keys.hpp"

namespace bigmap {

Space::Space(Run& run)
    : prepared(open_prepared(run)),
      norm(prepared_norm(run)),
      is_matrix(run.catalogue().get(fact::space) == "matrix") {}

float Space::squared_distance(std::size_t a, std::size_t b) const {
  if (is_matrix) return prepared(a, b) * prepared(a, b);
  float total = 0;
  if (counts_bits(norm)) {
    const auto other = static_cast<std::int32_t>(b);
    squared_distances_to(norm, prepared[a], prepared, {&other, 1}, &total);
    return total;
  }
  for (std::size_t column = 0; column < prepared.columns; ++column) {
    const float gap = prepared(a, column) - prepared(b, column);
    total += norm == Norm::euclidean ? gap * gap : std::abs(gap);
  }
  return norm == Norm::euclidean ? total : total * total;
}

void Space::squared_distances(std::span<const std::int32_t> from, std::span<const std::int32_t> to,
                              Matrix<float> squared) const {
  Targets(*this, to).squared_distances(from, squared);
}

Targets::Targets(const Space& space, std::span<const std::int32_t> rows)
    : space_(space), rows_(rows) {
  if (space.is_matrix) return;
  own_.assign(space.prepared, rows);
  panel_ = own_.view();
}

void Targets::squared_distances(std::span<const std::int32_t> from, Matrix<float> squared) const {
  if (!space_.is_matrix) {
    bigmap::squared_distances(space_.norm, space_.prepared, from, panel_, squared);
  }
  for (std::size_t i = 0; i < from.size(); ++i) {
    for (std::size_t j = 0; space_.is_matrix && j < rows_.size(); ++j) {
      squared(i, j) = space_.squared_distance(from[i], rows_[j]);
    }
    std::ranges::fill(squared[i].subspan(rows_.size()), INFINITY);
  }
}

}  // namespace bigmap
