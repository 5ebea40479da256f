#include <algorithm>
#include <array>
#include <cmath>

#include "cluster/grid.hpp"
#include "kernels/precision.hpp"
#include "neighbours/space.hpp"
#include "numeric/order_statistic.hpp"
#include "place/nearest_mapped.hpp"
#include "prepare/input_as_map.hpp"
#include "prepare/prepared_rows.hpp"
#include "schema/cluster_keys.hpp"
#include "schema/map_keys.hpp"

namespace bigmap {
namespace {

using Position = PointTree::Position;

constexpr std::size_t neighbours = 15;
constexpr double perplexity = 5;
/// Keeps a row, whose neighbours cannot move to meet it, from being pushed off their edge.
constexpr float exaggeration = 1.5F;

Position minus(const Position& a, const Position& b) {
  return {a[0] - b[0], a[1] - b[1], a[2] - b[2]};
}
float squared_length(const Position& a) { return a[0] * a[0] + a[1] * a[1] + a[2] * a[2]; }

/// The forces under which the map was made.
struct Forces {
  float dof;
  float pull;
};

/// Σ w u (y - y_j) / Σ w over the map's points, by Barnes and Hut, where w = u^dof and
/// u = 1 / (1 + ‖y - y_j‖² / dof).
Position repulsion(const PointTree& tree, const Position& y, float dof) {
  const auto unit = static_cast<float>(tree.unit());
  const Position at{y[0] / unit, y[1] / unit, y[2] / unit};
  const float area = unit * unit / dof;
  Position push{};
  float total = 0;
  const auto add = [&](const Position& gap, float squared, std::size_t points) {
    const float u = 1 / (1 + squared * area);
    const float mass = static_cast<float>(points) * (dof == 1 ? u : std::pow(u, dof));
    total += mass;
    for (std::size_t axis = 0; axis < 3; ++axis) push[axis] += mass * u * gap[axis];
  };
  tree.walk([&](std::size_t index, const PointTree::Node& node) {
    const Position gap = minus(at, node.centre);
    const float squared = squared_length(gap);
    if (squared_length(minus(node.high, node.low)) * area * std::max(dof, 1.0F) <
        1 + squared * area) {
      add(gap, squared, node.size());
      return false;
    }
    if (!tree.is_leaf(index)) return true;
    for (std::size_t i = node.first; i < node.last; ++i) {
      const Position near = minus(at, tree.point(i).at);
      add(near, squared_length(near), 1);
    }
    return false;
  });
  for (float& force : push) force *= unit / std::max(total, 1e-30F);
  return push;
}

Position median(const std::vector<Position>& points) {
  Position middle{};
  std::vector<float> values(points.size());
  for (std::size_t axis = 0; axis < 3; ++axis) {
    for (std::size_t i = 0; i < points.size(); ++i) values[i] = points[i][axis];
    middle[axis] = ranked(values, values.size() / 2);
  }
  return middle;
}

/// Minimises t-SNE's cost for one row. Each step goes to where the forces would balance if their
/// weights stayed as they are, which needs no learning rate.
Position fit_alone(const Shortlists& nearest, std::size_t row, Matrix<const float> map,
                   const PointTree& tree, Forces forces) {
  std::vector<float> p(nearest.squared(row).begin(), nearest.squared(row).end());
  if (p.empty())
    refuse("a row's distances to the mapped rows are too large to compute; rescale it");
  std::vector<Position> anchors;
  for (const std::int32_t point : nearest.places(row)) {
    std::ranges::copy(map[tree.point(point).row], anchors.emplace_back().begin());
  }
  to_probabilities(p, fit_precision(p, std::min(perplexity, static_cast<double>(p.size()) / 2)));

  Position y = median(anchors);
  Position push{};
  for (int step = 0; step < 30; ++step) {
    if (step % 10 == 0 && step > 0) push = repulsion(tree, y, forces.dof);  // It changes slowly.
    Position force = push;
    // Attraction fades with distance, so an undamped push could throw the row ever farther.
    float stiffness = std::sqrt(squared_length(push));
    for (std::size_t j = 0; j < anchors.size(); ++j) {
      const Position gap = minus(anchors[j], y);
      const float pull = forces.pull * p[j] / (1 + squared_length(gap) / forces.dof);
      stiffness += pull;
      for (std::size_t axis = 0; axis < 3; ++axis) force[axis] += pull * gap[axis];
    }
    for (std::size_t axis = 0; axis < 3; ++axis) y[axis] += force[axis] / stiffness;
  }
  return y;
}

void fit_rows(Run& run) {
  const Space mapped(*run.reference);
  const auto map = run.reference->open(section::embedding);
  const auto rows = open_prepared(run);
  const Options& made = run.reference->options();
  const Forces forces{static_cast<float>(made.real(option::dof)),
                      exaggeration * static_cast<float>(made.real(option::late_exaggeration))};
  run.part(0, 0.1);
  const PointTree tree(run, map, 8);
  run.part(0.1, 0.2);
  const NearestMapped search(run, mapped.prepared, mapped.norm, tree);
  run.part(0.2, 1);
  const std::size_t task = std::clamp<std::size_t>(ceil_div(1 << 16, rows.columns), 16, 1024);
  run.fill(
      section::embedding, rows.rows, map.columns, task,
      [&](std::size_t first, Matrix<float> placed) {
        const Shortlists nearest = search.find(rows.slice(first, first + placed.rows), neighbours);
        for (std::size_t i = 0; i < placed.rows; ++i) {
          std::copy_n(fit_alone(nearest, i, map, tree, forces).begin(), map.columns, &placed(i));
        }
      });
}

void assign_clusters(Run& run) {
  Run& reference = *run.reference;
  const Grid grid(reference.open(section::grid));
  const auto cell_basins = reference.open(section::cell_basins);
  const auto basin_clusters = reference.open(section::basin_clusters);
  const auto placed = run.open(section::embedding);
  const auto basins = run.create(section::basins, placed.rows);
  const auto clusters = run.create(section::clusters, placed.rows);
  run.blocks(placed.rows, 1 << 14, {basins, clusters}, [&](std::size_t first, std::size_t last) {
    for (std::size_t row = first; row < last; ++row) {
      basins(row) = basin_at(grid, cell_basins.all(), placed[row]);
      clusters(row) = basin_clusters(basins(row));
    }
  });
  for (const auto& count : {fact::basins, fact::clusters}) {
    run.catalogue().set(count, reference.catalogue().get(count));
  }
}

}  // namespace

void check_reference(Run& run) {
  const InputKind kind = run.reference->options().choice(option::input_kind);
  if (kind == InputKind::rows) return;
  refuse(
      "the map was made from {}, so it has no columns to compare new rows with; add the new rows "
      "to that input and run again",
      kind == InputKind::graph ? "a graph" : run.reference->options().text(option::input_kind));
}

void place_rows(Run& run) {
  if (run.reference->options().choice(option::method) == Method::none) {
    take_input_as_map(run);
  } else {
    fit_rows(run);
  }
  assign_clusters(run);
}

}  // namespace bigmap
