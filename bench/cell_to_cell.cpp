#include "cell_to_cell.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <vector>

#include "kernels/step.hpp"

namespace bigmap {
namespace {

constexpr std::array<float, 3> nodes{-0.8660254F, 0, 0.8660254F};  // In half sides of a cell.

/// A value at each node, padded to one vector.
using Cell = std::array<float, 16>;
struct Field {
  Cell x{}, y{};
};

Cell basis(float x, float y) {
  const auto lagrange = [](float t) {
    const float u = t / nodes[2];
    return std::array{u * (u - 1) / 2, 1 - u * u, u * (u + 1) / 2};
  };
  const auto across = lagrange(x), down = lagrange(y);
  Cell weights{};
  for (int k = 0; k < 9; ++k) weights[k] = across[k / 3] * down[k % 3];
  return weights;
}

/// The parent's basis at node k of the child in `quadrant`.
const auto in_parent = [] {
  std::array<std::array<Cell, 9>, 4> table{};
  for (int k = 0; k < 36; ++k) {
    const int quadrant = k / 9, node = k % 9;
    table[quadrant][node] = basis((nodes[node / 3] + (quadrant & 2 ? 1.0F : -1.0F)) / 2,
                                  (nodes[node % 3] + (quadrant & 1 ? 1.0F : -1.0F)) / 2);
  }
  return table;
}();

float dot(const Cell& a, const Cell& b) {
  return std::inner_product(a.begin(), a.begin() + 9, b.begin(), 0.0F);
}

using Vector [[gnu::vector_size(64), gnu::aligned(4), gnu::may_alias]] = float;

[[gnu::always_inline]] inline void add_scaled(Cell& total, float factor, const Cell& values) {
  *reinterpret_cast<Vector*>(total.data()) +=
      factor * *reinterpret_cast<const Vector*>(values.data());
}

/// Adds the fields of the cells that are apart from each cell, but whose parents touch its parent.
[[gnu::target_clones("avx512f", "fma", "default")]] void translate(int cells, float side,
                                                                   const std::vector<Cell>& charges,
                                                                   std::vector<Field>& fields) {
  std::vector<Field> kernel(49 * 9);
  for (int k = 0; k < 49 * 9 * 9; ++k) {
    const int offset = k / 81, from = k / 9 % 9, to = k % 9, right = offset / 7 - 3,
              down = offset % 7 - 3;
    const float x = side * ((nodes[to / 3] - nodes[from / 3]) / 2 - static_cast<float>(right));
    const float y = side * ((nodes[to % 3] - nodes[from % 3]) / 2 - static_cast<float>(down));
    const float w = 1 / (1 + x * x + y * y);
    kernel[k / 9].x[to] = w * w * x;
    kernel[k / 9].y[to] = w * w * y;
  }
  const auto is_empty = [&](int cell) { return charges[cell][15] == 0; };
  for (int cell = 0; cell < cells * cells; ++cell) {
    if (is_empty(cell)) continue;
    const int i = cell / cells, j = cell % cells;
    Field total = fields[cell];
    for (int a = std::max(0, (i & ~1) - 2); a < std::min(cells, (i & ~1) + 4); ++a) {
      for (int b = std::max(0, (j & ~1) - 2); b < std::min(cells, (j & ~1) + 4); ++b) {
        if ((std::abs(a - i) < 2 && std::abs(b - j) < 2) || is_empty(a * cells + b)) continue;
        for (int from = 0; from < 9; ++from) {
          const Field& unit = kernel[((a - i + 3) * 7 + b - j + 3) * 9 + from];
          const float charge = charges[a * cells + b][from];
          add_scaled(total.x, charge, unit.x);
          add_scaled(total.y, charge, unit.y);
        }
      }
    }
    fields[cell] = total;
  }
}

/// Adds the exact forces of `count` sources to one vector of targets.
[[gnu::target_clones("avx512f", "fma", "default")]] void meet(const float* x, const float* y,
                                                              std::size_t count,
                                                              const Field& targets, Field& forces) {
  Field total = forces;
  for (std::size_t j = 0; j < count; ++j) {
#pragma GCC unroll 1
    for (int k = 0; k < 16; ++k) {
      const float dx = targets.x[k] - x[j], dy = targets.y[k] - y[j],
                  spread = 1 + dx * dx + dy * dy;
      const float ww = 1 / (spread * spread);
      total.x[k] += ww * dx;
      total.y[k] += ww * dy;
    }
  }
  forces = total;
}

/// Each level's fields follow from its charges and its parents' fields. Entry 15 counts points.
std::vector<Field> far_fields(int cells, float side, const std::vector<Cell>& charges) {
  std::vector<Field> fields(charges.size());
  if (cells < 4) return fields;
  const auto parent = [&](int cell) { return cell / cells / 2 * (cells / 2) + cell % cells / 2; };
  const auto& weights = [&](int cell) -> auto& {
    return in_parent[cell / cells % 2 * 2 + cell % 2];
  };
  std::vector<Cell> parents(charges.size() / 4);
  for (int cell = 0; cell < cells * cells; ++cell) {
    if (charges[cell][15] == 0) continue;
    Cell& sum = parents[parent(cell)];
    for (int node = 0; node < 9; ++node) add_scaled(sum, charges[cell][node], weights(cell)[node]);
    sum[15] += charges[cell][15];
  }
  const std::vector<Field> above = far_fields(cells / 2, 2 * side, parents);
  for (int cell = 0; cell < cells * cells; ++cell) {
    for (int node = 0; node < 9 && charges[cell][15] > 0; ++node) {
      fields[cell].x[node] = dot(weights(cell)[node], above[parent(cell)].x);
      fields[cell].y[node] = dot(weights(cell)[node], above[parent(cell)].y);
    }
  }
  translate(cells, side, charges, fields);
  return fields;
}

}  // namespace

void repel_cell_to_cell(Matrix<const float> positions, std::size_t points, int depth,
                        Matrix<float> forces) {
  const Spread map = spread_of(positions, points, 0, points);
  const int cells = 1 << depth;
  const float side = 1.001F * std::max(map.high[0] - map.low[0], map.high[1] - map.low[1]) /
                     static_cast<float>(cells);
  const auto place = [&](std::size_t axis, float at) { return (at - map.low[axis]) / side; };
  const auto leaf_of = [&](std::size_t i) {
    return static_cast<int>(place(0, positions(0, i))) * cells +
           static_cast<int>(place(1, positions(1, i)));
  };
  const auto basis_at = [&](float x, float y) {
    const auto within = [](float at) {
      return 2 * (at - static_cast<float>(static_cast<int>(at))) - 1;
    };
    return basis(within(place(0, x)), within(place(1, y)));
  };

  std::vector<std::size_t> starts(cells * cells + 2), order(points);
  std::vector<float> x(points + 16), y(points + 16);
  std::vector<Cell> charges(starts.size() - 2);
  for (std::size_t i = 0; i < points; ++i) ++starts[leaf_of(i) + 2];
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  for (std::size_t i = 0; i < points; ++i) {
    const std::size_t at = starts[leaf_of(i) + 1]++;
    order[at] = i, x[at] = positions(0, i), y[at] = positions(1, i);
    Cell& charge = charges[leaf_of(i)];
    std::ranges::transform(charge, basis_at(x[at], y[at]), charge.begin(), std::plus{});
    ++charge[15];
  }
  const std::vector<Field> fields = far_fields(cells, side, charges);
  for (int leaf = 0; leaf < cells * cells; ++leaf) {
    const int i = leaf / cells, j = leaf % cells;
    for (std::size_t first = starts[leaf]; first < starts[leaf + 1]; first += 16) {
      Field targets, near;
      std::copy_n(&x[first], 16, targets.x.begin());
      std::copy_n(&y[first], 16, targets.y.begin());
      for (int a = std::max(0, i - 1); a < std::min(cells, i + 2); ++a) {
        const std::size_t from = starts[a * cells + std::max(0, j - 1)];
        meet(&x[from], &y[from], starts[a * cells + std::min(cells, j + 2)] - from, targets, near);
      }
      for (std::size_t at = first; at < std::min(first + 16, starts[leaf + 1]); ++at) {
        const Cell weights = basis_at(x[at], y[at]);
        forces(0, order[at]) = near.x[at - first] + dot(weights, fields[leaf].x);
        forces(1, order[at]) = near.y[at - first] + dot(weights, fields[leaf].y);
      }
    }
  }
}

}  // namespace bigmap
