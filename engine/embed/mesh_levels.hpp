// Plans the pyramid of meshes that carries repulsion.
#pragma once

#include <optional>
#include <vector>

#include "kernels/near_field.hpp"
#include "kernels/pyramid.hpp"
#include "kernels/step.hpp"

namespace bigmap {

/// A pyramid of meshes over a map, finest first, and the weights with which they add up to
/// (1 + r² / dof)^-dof.
struct Levels {
  Frame frame;
  std::vector<Mesh> charges;
  std::vector<Mesh> potentials;
  std::vector<LevelWeights> weights;
  std::optional<NarrowTerms> near_field;  // To be summed over pairs, where the mesh is coarse.
  double self_potential = 0;              // What a point feels of its own charge, on average.
  double plateau = 0;                     // The terms that are too wide to have a slope on the map.
};

/// The values that all meshes of one kind may take up, for a map of so many points.
std::size_t mesh_budget(std::size_t points, std::size_t dimensions);

/// Lays the meshes out in `charges` and `potentials`, as finely as is useful and as fits.
Levels plan_levels(const Spread& map, std::size_t dimensions, double dof, std::span<float> charges,
                   std::span<float> potentials);

}  // namespace bigmap
