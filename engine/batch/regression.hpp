// Explains each batch's mean in each part as the part's place, the batch's shift, and an offset.
#pragma once

#include "numeric/matrix.hpp"

namespace bigmap {

/// Goes on from the last round's `shifts`, a row a batch, and sets each of `offsets` to its batch's
/// shift plus what is believed of the rest. The shapes are those of BatchOffsets, and `noise` is
/// the rows' variance within parts.
void regress_on_batches(Matrix<const float> sizes, Matrix<const float> means, bool is_anchored,
                        double noise, Matrix<float> shifts, Matrix<float> offsets);

}  // namespace bigmap
