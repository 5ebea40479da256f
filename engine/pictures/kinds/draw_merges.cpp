#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <utility>

#include "cluster/merge_table.hpp"
#include "pictures/axes.hpp"
#include "pictures/colouring.hpp"
#include "pictures/kinds/kinds.hpp"
#include "schema/cluster_keys.hpp"
#include "text/strings.hpp"

namespace bigmap::pictures {
namespace {

constexpr double height = 230;

/// A basin that has rows, or two nodes joined.
struct Node {
  std::int32_t cluster;  // -1 above the cut.
  double level;  // The number of clusters down to which it was two; a leaf's is the greatest.
  std::vector<std::size_t> children;
  double place = 0;
};

struct Tree {
  std::vector<Node> nodes;          // Children come before their parent.
  std::vector<std::size_t> leaves;  // From left to right.
};

/// Leaves out basins with no rows, whose merges change no cluster.
Tree tree_of(Matrix<const double> merges, const Colouring& basins,
             Matrix<const std::int32_t> owners) {
  Tree tree;
  std::vector<std::optional<std::size_t>> tops(owners.rows);
  for (const std::size_t basin : basins.largest(owners.rows)) {
    tops[basin] = tree.nodes.size();
    tree.nodes.push_back({owners(basin), HUGE_VAL});
  }
  for (std::size_t row = 0; row < merges.rows; ++row) {
    auto& first = tops[static_cast<std::size_t>(merges(row, merge_column::kept))];
    const auto second =
        std::exchange(tops[static_cast<std::size_t>(merges(row, merge_column::absorbed))], {});
    if (first && second) {
      const std::int32_t cluster = tree.nodes[*first].cluster;
      tree.nodes.push_back({cluster == tree.nodes[*second].cluster ? cluster : -1,
                            merges(row, merge_column::clusters),
                            {*first, *second}});
      first = tree.nodes.size() - 1;
    } else if (second) {
      first = second;
    }
  }

  std::vector<std::size_t> waiting;
  for (auto top = tops.rbegin(); top != tops.rend(); ++top)
    if (*top) waiting.push_back(**top);
  while (!waiting.empty()) {
    const std::size_t next = waiting.back();
    waiting.pop_back();
    Node& node = tree.nodes[next];
    waiting.insert(waiting.end(), node.children.rbegin(), node.children.rend());
    if (!node.children.empty()) continue;
    node.place = static_cast<double>(tree.leaves.size()) + 0.5;
    tree.leaves.push_back(next);
  }
  for (Node& node : tree.nodes)
    for (const std::size_t child : node.children) node.place += tree.nodes[child].place / 2;
  return tree;
}

void draw_branches(Canvas& canvas, const Axes& axes, const Tree& tree) {
  const double width = std::clamp(0.5 * axes.box.width / axes.x.high, 0.3, 0.9);
  const auto at = [&](double place, double level) {
    return axes.at(place, std::min(level, axes.y.high));
  };
  for (const Node& node : tree.nodes) {
    for (const std::size_t index : node.children) {
      const Node& child = tree.nodes[index];
      canvas.line(
          {at(child.place, child.level), at(child.place, node.level), at(node.place, node.level)},
          {node.cluster < 0 ? faint_ink : category_colour(node.cluster), width});
    }
  }
}

/// A bar under each cluster's leaves, with its number where there is room.
void draw_clusters(Canvas& canvas, const Axes& axes, const Tree& tree) {
  constexpr Lettering style{.size = 6.5, .align = Align::middle};
  const auto cluster_at = [&](std::size_t leaf) { return tree.nodes[tree.leaves[leaf]].cluster; };
  std::array<double, 2> free_from{-HUGE_VAL, -HUGE_VAL};
  for (std::size_t first = 0, last = 0; first < tree.leaves.size(); first = last) {
    while (last < tree.leaves.size() && cluster_at(last) == cluster_at(first)) ++last;
    const double left = axes.at(static_cast<double>(first), 1).x;
    const Box bar{left, axes.box.bottom() + 2, axes.at(static_cast<double>(last), 1).x - left, 5};
    canvas.fill(bar, category_colour(cluster_at(first)));
    const std::string number = std::to_string(cluster_at(first));
    const double half = text_width(number, style) / 2 + 1;
    const std::size_t line = bar.centre().x - half < free_from[0];
    if (bar.centre().x - half < free_from[line]) continue;
    free_from[line] = bar.centre().x + half;
    canvas.text({bar.centre().x, bar.bottom() + (line == 0 ? 5 : 12)}, number, style);
  }
  canvas.text({axes.box.centre().x, axes.box.bottom() + 29}, "basins, by cluster",
              {8.5, Align::middle});
}

void draw_column(Canvas& canvas, const Scale& levels, Matrix<const double> merges,
                 std::size_t column, const char* title) {
  std::vector<Point> curve;
  Scale values{0, 0};
  for (std::size_t row = 0; row < merges.rows; ++row) {
    const Point point{merges(row, column), merges(row, merge_column::clusters)};
    // Merges of empty basins come first and leave the count as it was; the last stands for them.
    if (!curve.empty() && curve.back().y == point.y) curve.pop_back();
    if (column == merge_column::score && point.y + 1 > levels.high) continue;
    curve.push_back(point);
  }
  for (const Point point : curve) values.include(point.x);
  if (values.high == values.low) return;
  const Axes axes{{canvas.extent().right() + 12, 0, 85, height}, values.padded(), levels};
  axes.draw_grid(canvas);
  axes.draw_curve(canvas, curve, category_colour(0));
  axes.draw_x(canvas, title);
  axes.draw_y(canvas, "");
}

}  // namespace

void draw_merges(Run& run, Canvas& canvas) {
  const std::string rule = run.options().text(option::merge_by);
  const auto merges = run.open(section::merges);
  if (merges.rows == 0) refuse("{} has one basin, so no merges to draw", run.job().map_name);
  const Tree tree = tree_of(merges, colour_by(run, "basin"), run.open(section::basin_clusters));
  const auto leaves = static_cast<double>(tree.leaves.size());
  const Scale levels{.low = 0.85, .high = leaves + 0.75, .logarithmic = true, .reversed = true};
  const Axes axes{{0, 0, 300, height}, {0, leaves}, levels};
  axes.draw_grid(canvas);
  draw_branches(canvas, axes, tree);
  draw_clusters(canvas, axes, tree);
  axes.draw_y(canvas, "clusters left");
  draw_column(canvas, levels, merges, merge_column::s2nr, "s2nr");
  if (rule != "s2nr") draw_column(canvas, levels, merges, merge_column::score, "score");

  const std::size_t clusters = run.catalogue().get(fact::clusters);
  const double cut = axes.at(0, std::max(0.92, static_cast<double>(clusters) - 0.5)).y;
  canvas.line({0, cut}, {canvas.extent().right(), cut}, {.dashed = true});
  canvas.notes.push_back(fmt::format("The order is by {}. The dashed line cuts the tree into {}.",
                                     rule == "none" ? "saddle" : rule,
                                     counted(clusters, "cluster")));
}

}  // namespace bigmap::pictures
