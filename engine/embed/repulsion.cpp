#include "embed/repulsion.hpp"

#include <numeric>

#include "embed/mesh_levels.hpp"
#include "kernels/pairs.hpp"

namespace bigmap {
namespace {

/// Up to here the exact sum is no slower.
constexpr std::size_t most_exact_points = points_in_block;
constexpr std::size_t exact_task = 128;
/// A mesh with fewer nodes is not worth a phase.
constexpr std::size_t nodes_in_task = 16384;

/// A task owns a slab of the mesh, and takes what falls in it from every block that reaches it.
void deposit_slab(const Levels& levels, std::size_t top, std::size_t bottom,
                  Matrix<const float> positions, std::size_t points,
                  std::span<const Spread> blocks) {
  const Frame& frame = levels.frame;
  const float low = frame.origin[0] + frame.spacing * (static_cast<float>(top) - 3);
  const float high = frame.origin[0] + frame.spacing * (static_cast<float>(bottom) + 2);
  const auto reaches = [&](const Spread& block) {
    return block.high[0] > low && block.low[0] < high;
  };
  std::ranges::fill(levels.charges[0].slices(top, bottom), 0);
  for (auto end = blocks.begin(); end != blocks.end();) {
    const auto begin = std::find_if(end, blocks.end(), reaches);
    end = std::find_if_not(begin, blocks.end(), reaches);
    deposit(levels.charges[0], frame, top, bottom, positions,
            (begin - blocks.begin()) * points_in_block,
            std::min(points, (end - blocks.begin()) * points_in_block));
  }
}

}  // namespace

Repulsion::Repulsion(Run& run, std::size_t points, Matrix<float> forces, double dof)
    : run_(run),
      points_(points),
      dof_(dof),
      forces_(forces),
      charges_(run.share<float>(points > most_exact_points ? mesh_budget(points, forces.rows) : 0)),
      potentials_(run.share<float>(charges_.rows)),
      sums_(run.share<double>(ceil_div(points, charges_.data ? points_in_block : exact_task))) {
  if (forces.rows == 3 && charges_.data) box_sort_.emplace(run, points, charges_.rows / 3);
}

double Repulsion::compute(Matrix<const float> positions, std::span<const Spread> blocks,
                          const Spread& whole) {
  if (charges_.data) return on_meshes(positions, blocks, whole);
  run_.blocks(forces_.columns, exact_task, {forces_, sums_}, [&](auto first, auto last) {
    sums_(first / exact_task) =
        exact_repulsion(positions, points_, first, last, forces_, static_cast<float>(dof_));
  });
  return std::accumulate(sums_.all().begin(), sums_.all().end(), 0.0);
}

double Repulsion::on_meshes(Matrix<const float> positions, std::span<const Spread> blocks,
                            const Spread& whole) {
  const Levels levels = plan_levels(whole, forces_.rows, dof_, charges_.all(), potentials_.all());
  const std::size_t count = levels.charges.size();
  const auto in_slabs = [&](const Mesh& mesh, std::size_t slabs, const Run::Block& body) {
    run_.blocks(mesh.nodes[0], ceil_div(mesh.nodes[0], slabs), {mesh.slices(0, mesh.nodes[0])},
                body);
  };
  const auto down = [&](std::size_t level, std::size_t first, std::size_t last) {
    coarsen(levels.charges[level], levels.charges[level + 1], first, last);
  };
  const auto up = [&](std::size_t level, std::size_t first, std::size_t last) {
    add_level(level + 1 < count ? &levels.potentials[level + 1] : nullptr, levels.charges[level],
              levels.weights[level], levels.potentials[level], first, last);
  };
  const auto tasks_for = [&](std::size_t level) {
    return levels.charges[level].size() / nodes_in_task;
  };

  // Each slab looks through most of the points, and their number cannot change a node's sum.
  in_slabs(levels.charges[0],
           std::clamp<std::size_t>(points_ / 6144, 2, std::max<std::size_t>(6, 2 * run_.workers())),
           [&](auto top, auto bottom) {
             deposit_slab(levels, top, bottom, positions, points_, blocks);
           });
  std::size_t small = 0;
  for (; tasks_for(small) > 1; ++small) {
    in_slabs(levels.charges[small + 1], tasks_for(small),
             [&](auto first, auto last) { down(small, first, last); });
  }
  run_.once([&] {
    for (std::size_t level = small; level + 1 < count; ++level)
      down(level, 0, levels.charges[level + 1].nodes[0]);
    for (std::size_t level = count; level-- > small;) up(level, 0, levels.charges[level].nodes[0]);
  });
  for (std::size_t level = small; level-- > 0;) {
    in_slabs(levels.potentials[level], tasks_for(level),
             [&](auto first, auto last) { up(level, first, last); });
  }
  run_.blocks(points_, points_in_block, {forces_, sums_}, [&](auto first, auto last) {
    sums_(first / points_in_block) =
        sample(levels.potentials[0], levels.frame, positions, first, last, forces_);
  });
  if (levels.near_field) {
    const float reach = 3 / std::sqrt(2 * levels.near_field->decay);  // Three deviations.
    const Boxes boxes = box_sort_->sort(positions, whole, reach);
    run_.blocks(points_, points_in_block, {forces_, sums_}, [&](auto first, auto last) {
      sums_(first / points_in_block) +=
          add_near_field(*levels.near_field, boxes, first, last, forces_);
    });
  }
  const double total = std::accumulate(sums_.all().begin(), sums_.all().end(), 0.0);
  const auto n = static_cast<double>(points_);
  return std::max(total - levels.self_potential * n, 0.01 * total) + levels.plateau * n * (n - 1);
}

}  // namespace bigmap
