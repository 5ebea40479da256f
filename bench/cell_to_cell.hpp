// A fast multipole repulsion, which the benchmarks race the meshes against.
#pragma once

#include "numeric/matrix.hpp"

namespace bigmap {

/// The rival to the meshes: 2-D repulsion by expansions between the cells of a full quadtree that
/// is `depth` levels deep. A cell's field is held at 3 x 3 Chebyshev nodes; leaves that touch meet
/// exactly.
void repel_cell_to_cell(Matrix<const float> positions, std::size_t points, int depth,
                        Matrix<float> forces);

}  // namespace bigmap
