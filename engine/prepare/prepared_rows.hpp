// What the stage `prepare` left to be mapped.
#pragma once

#include "kernels/distance.hpp"
#include "run/run.hpp"

namespace bigmap {

Norm prepared_norm(Run& run);

/// The rows as the distance kernels take them: `prepared`, or the words of `bits`.
Array<const float> open_prepared(Run& run);

}  // namespace bigmap
