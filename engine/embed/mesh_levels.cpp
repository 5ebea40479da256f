#include "embed/mesh_levels.hpp"

#include <numbers>

#include "errors/error.hpp"

namespace bigmap {
namespace {

/// The kernel is 1 wide, so a finer mesh than this gains little.
constexpr double useful_spacing = 0.5;
/// Variances in nodes²: of a spline going in and one coming out, and of those with the blur.
constexpr double sharp_variance = 2.0 / 3;
constexpr double blurred_variance = sharp_variance + 2 * (blur_taps[1] + 4 * blur_taps[0]);

/// A 3-D map is mostly empty, and a fine mesh over it too large. Past this, near pairs are summed.
constexpr double near_field_spacing = 0.8;

/// Past this the kernel is nearly the one Gaussian exp(-r²), and a level must have just its width.
constexpr double nearly_gaussian_dof = 4;

/// The kernel as Gaussians, by the trapezoid rule in log t. Their variances are 4 or 2 times apart.
class Terms {
 public:
  Terms(double dof, int in_level) : dof_(dof), in_level_(in_level), total_(std::tgamma(dof)) {
    if (dof <= nearly_gaussian_dof) return;
    double sum = 0;
    for (int k = -4; k <= 4; ++k) sum += height(std::exp2(2.0 * k / in_level) / 2);
    total_ *= sum;
  }

  int in_level() const { return in_level_; }
  double height(double variance) const {
    const double t = 1 / (2 * variance);
    return std::log(4) / in_level_ * std::pow(dof_ * t * std::exp(-t), dof_) / total_;
  }
  double mass(double variance, double dimensions) const {
    return height(variance) * std::pow(2 * std::numbers::pi * variance, dimensions / 2);
  }

 private:
  double dof_;
  int in_level_;
  double total_;
};

/// The least spacing from this one up at which some level's blurred charges are exp(-r²).
double aligned_spacing(double spacing) {
  const double exact = std::sqrt(0.5 / blurred_variance);
  return exact * std::exp2(std::ceil(std::log2(spacing / exact)));
}

NarrowTerms narrow_terms(const Terms& kernel, double spacing) {
  double variance = blurred_variance * spacing * spacing;
  NarrowTerms terms{.decay = static_cast<float>(2 / variance)};
  for (float& height : terms.heights) height = static_cast<float>(kernel.height(variance /= 4));
  return terms;
}

/// Terms too narrow for the finest mesh, but for the `summed` widest, are replaced by a mix of its
/// blurred and sharp charges that has the same integral and variance.
std::vector<LevelWeights> weigh_levels(const Terms& kernel, std::size_t count, double spacing,
                                       double dimensions, int summed) {
  const double finest = blurred_variance * spacing * spacing, cell = std::pow(spacing, dimensions);
  std::vector<LevelWeights> weights;
  for (std::size_t level = 0; level < count; ++level) {
    const double scale = std::ldexp(1, static_cast<int>(level));
    const auto weight = [&](double variance) {
      return static_cast<float>(kernel.mass(variance * scale * scale, dimensions) /
                                (cell * std::pow(scale, dimensions)));
    };
    const bool has_sharp = kernel.in_level() == 2 && level > 0;
    weights.push_back({weight(finest), has_sharp ? weight(sharp_variance * spacing * spacing) : 0});
  }
  for (int below = 1 + summed; below < 20; ++below) {
    const double variance = std::ldexp(finest, -2 * below / kernel.in_level());
    const double mass = kernel.mass(variance, dimensions) / cell;
    const double sharp = (1 - variance / finest) / (1 - sharp_variance / blurred_variance);
    weights[0].sharp += static_cast<float>(mass * sharp);
    weights[0].blurred += static_cast<float>(mass * (1 - sharp));
  }
  return weights;
}

double self_potential(std::span<const LevelWeights> weights, double dimensions) {
  // The overlaps of a cubic spline with itself, 0, 1 and 2 nodes away.
  constexpr std::array<double, 3> overlap{2416.0 / 5040, 1191.0 / 5040, 120.0 / 5040};
  constexpr double blurred =
      blur_taps[2] * overlap[0] + 2 * (blur_taps[1] * overlap[1] + blur_taps[0] * overlap[2]);
  double total = 0;
  for (const LevelWeights& level : weights) {
    total += level.blurred * std::pow(blurred, dimensions) +
             level.sharp * std::pow(overlap[0], dimensions);
  }
  return total;
}

std::vector<Mesh> shape_meshes(const Spread& map, std::size_t dimensions, double spacing,
                               double reach) {
  Mesh mesh{dimensions, {1, 1, 1}, nullptr};
  for (std::size_t axis = 0; axis < dimensions; ++axis) {
    mesh.nodes[axis] = 5 + static_cast<std::size_t>((map.high[axis] - map.low[axis]) / spacing);
  }
  std::vector<Mesh> meshes{mesh};
  while (std::ldexp(spacing, static_cast<int>(meshes.size())) < reach) {
    for (std::size_t axis = 0; axis < dimensions; ++axis) {
      mesh.nodes[axis] = coarser_nodes(mesh.nodes[axis]);
    }
    meshes.push_back(mesh);
  }
  return meshes;
}

std::size_t size_of(std::span<const Mesh> meshes) {
  std::size_t size = 0;
  for (const Mesh& mesh : meshes) size += mesh.size();
  return size;
}

std::vector<Mesh> placed(std::vector<Mesh> meshes, float* values) {
  for (Mesh& mesh : meshes) values = (mesh.values = values) + mesh.size();
  return meshes;
}

}  // namespace

std::size_t mesh_budget(std::size_t points, std::size_t dimensions) {
  const std::size_t each = dimensions == 2 ? 8 : 12;
  return std::min<std::size_t>(each * points + 65536, 1 << 26);
}

Levels plan_levels(const Spread& map, std::size_t dimensions, double dof, std::span<float> charges,
                   std::span<float> potentials) {
  double side = 1;
  for (std::size_t axis = 0; axis < dimensions; ++axis) {
    side = std::max<double>(side, map.high[axis] - map.low[axis]);
  }
  if (!std::isfinite(side + map.squares)) fail(Status::failed, "the map has diverged");
  // Wider terms are nearly constant over the map, and together under 1% of its smallest w.
  const double reach = 16 * side;
  // A heavier tail comes with a sharper peak.
  const double peak = std::sqrt(std::min(1.0, 2 * dof / (dof + 1)));
  double spacing =
      std::clamp(side / (dimensions == 2 ? 128 : 32), 0.2 * peak, useful_spacing * peak);
  std::vector<Mesh> meshes = shape_meshes(map, dimensions, spacing, reach);
  while (size_of(meshes) > charges.size()) {
    meshes = shape_meshes(map, dimensions, spacing *= 1.03, reach);
  }
  if (dof > nearly_gaussian_dof) {
    spacing = aligned_spacing(spacing);
    meshes = shape_meshes(map, dimensions, spacing, reach);
  }

  const bool coarse = dimensions == 3 && spacing > near_field_spacing * peak;
  // A light tail has few terms, which must lie closer: the sharp charges give those in between.
  const Terms kernel(dof, dof > 1.5 && !coarse ? 2 : 1);
  Levels levels{.frame = {.spacing = static_cast<float>(spacing)},
                .charges = placed(meshes, charges.data()),
                .potentials = placed(meshes, potentials.data()),
                .weights = weigh_levels(kernel, meshes.size(), spacing,
                                        static_cast<double>(dimensions), coarse ? 3 : 0)};
  for (std::size_t axis = 0; axis < dimensions; ++axis) {
    levels.frame.origin[axis] = map.low[axis] - 1.25F * levels.frame.spacing;
  }
  levels.self_potential = self_potential(levels.weights, static_cast<double>(dimensions));
  if (dof < 1) {  // Then the wider terms count, and their heights are a geometric series.
    const double next = std::ldexp(spacing, static_cast<int>(meshes.size()));
    levels.plateau = kernel.height(blurred_variance * next * next) / (1 - std::pow(4, -dof));
  }
  if (coarse) {
    levels.near_field = narrow_terms(kernel, spacing);
    for (const float height : levels.near_field->heights) levels.self_potential += height;
  }
  return levels;
}

}  // namespace bigmap
