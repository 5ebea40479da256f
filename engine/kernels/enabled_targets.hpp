// The instruction sets that kernels are built for.
#pragma once

// Included before Highway. Naming what is wanted keeps out the targets that each release adds.
#define HWY_DISABLED_TARGETS (~(HWY_AVX3 | HWY_AVX2 | HWY_NEON | HWY_EMU128 | HWY_SCALAR))
