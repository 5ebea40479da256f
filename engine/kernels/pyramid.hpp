// Passes between meshes whose spacings double.
#pragma once

#include "kernels/mesh.hpp"

// Passes between meshes whose spacings double. Node J of a coarser mesh lies on node 2J - 2 of the
// finer, and each of its splines is exactly a sum of five of the finer ones. Each pass writes the
// slices from `first` to `last` alone.

namespace bigmap {

constexpr std::size_t coarser_nodes(std::size_t nodes) { return (nodes + 3) / 2 + 1; }

/// A Gaussian of variance 0.6, sampled at five nodes.
constexpr std::array<float, 5> blur_taps{0.01885F, 0.2246F, 0.5131F, 0.2246F, 0.01885F};

/// The charges that depositing on the coarser mesh would have given.
void coarsen(const Mesh& fine, const Mesh& coarse, std::size_t first, std::size_t last);

struct LevelWeights {
  float blurred;
  float sharp;
};

/// potential = the coarser potential, if there is one, + blurred · blur(charge) + sharp · charge.
void add_level(const Mesh* coarser, const Mesh& charge, LevelWeights weights, const Mesh& potential,
               std::size_t first, std::size_t last);

}  // namespace bigmap
