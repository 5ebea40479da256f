#include "cluster/point_tree.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "numeric/order_statistic.hpp"

namespace bigmap {
namespace {

constexpr SectionOf<std::uint8_t> partial_points(partial, "points");
constexpr Fact<std::size_t> partial_levels(partial, "levels");

using Point = PointTree::Point;
using Node = PointTree::Node;

/// A power of two near the median gap between rows on their widest axis.
double typical_length(Matrix<const float> map) {
  const std::size_t samples = std::min<std::size_t>(map.rows, 256);
  std::vector<double> gaps;
  for (std::size_t i = 1; i < samples; ++i) {
    double gap = 0;
    for (std::size_t axis = 0; axis < map.columns; ++axis) {
      const double from = map((i - 1) * map.rows / samples, axis);
      gap = std::max(gap, std::abs(map(i * map.rows / samples, axis) - from));
    }
    if (gap > 0) gaps.push_back(gap);
  }
  if (gaps.empty()) return 1;
  return std::ldexp(1.0, std::ilogb(ranked(gaps, gaps.size() / 2)));
}

Node box_of(std::span<const Point> points) {
  Node box{points[0].at, points[0].at};
  for (const Point& point : points) {
    for (std::size_t axis = 0; axis < 3; ++axis) {
      box.low[axis] = std::min(box.low[axis], point.at[axis]);
      box.high[axis] = std::max(box.high[axis], point.at[axis]);
    }
  }
  return box;
}

float squared_gap(const Node& a, const Node& b) {
  float squared = 0;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const float apart = std::max(a.low[axis] - b.high[axis], b.low[axis] - a.high[axis]);
    const float gap = std::max(apart, 0.0F);
    squared += gap * gap;
  }
  return squared;
}

}  // namespace

PointTree::PointTree(Run& run, Matrix<const float> map, std::size_t leaf_size)
    : leaves_(std::bit_ceil(ceil_div(map.rows, leaf_size))), unit_(typical_length(map)) {
  constexpr std::size_t rows_in_a_task = 1 << 13;
  const auto bytes = run.keep(partial_points, map.rows, sizeof(Point));
  points_ = {{reinterpret_cast<Point*>(bytes.data), map.rows}, bytes.memory};
  const auto each_node = [&](std::size_t width, Written written, auto body) {
    run.blocks(width, ceil_div(rows_in_a_task * width, map.rows), {written},
               [&](std::size_t first, std::size_t last) {
                 for (std::size_t i = first; i < last; ++i) body(width + i);
               });
  };

  run.epochs(partial_levels, std::bit_width(leaves_), [&](std::size_t epoch) {
    if (epoch > 0) {
      each_node(std::size_t{1} << (epoch - 1), points_, [&](std::size_t node) { halve(node); });
      return;
    }
    run.blocks(map.rows, rows_in_a_task, {points_}, [&](std::size_t first, std::size_t last) {
      for (std::size_t row = first; row < last; ++row) {
        points_(row).row = static_cast<std::int32_t>(row);
        for (std::size_t axis = 0; axis < map.columns; ++axis) {
          const double scaled = std::clamp(map(row, axis) / unit_, -1e12, 1e12);
          points_(row).at[axis] = static_cast<float>(scaled);
        }
      }
    });
  });

  nodes_ = run.share<Node>(2 * leaves_);
  each_node(leaves_, nodes_, [&](std::size_t node) { describe(node); });
  run.once([&] {
    for (std::size_t node = leaves_ - 1; node > 0; --node) describe(node);
  });
}

std::span<Point> PointTree::points_of(std::size_t node) const {
  const std::size_t width = std::bit_floor(node);
  const std::size_t first = (node - width) * points_.rows / width;
  return points_.slice(first, (node - width + 1) * points_.rows / width).all();
}

void PointTree::halve(std::size_t node) const {
  const auto points = points_of(node);
  const Node box = box_of(points);
  std::size_t widest = 0;
  for (std::size_t axis = 1; axis < 3; ++axis) {
    if (box.high[axis] - box.low[axis] > box.high[widest] - box.low[widest]) widest = axis;
  }
  std::nth_element(
      points.begin(), points.begin() + points_of(2 * node).size(), points.end(),
      [widest](const Point& a, const Point& b) { return a.at[widest] < b.at[widest]; });
}

void PointTree::describe(std::size_t node) const {
  Node& own = nodes_(node);
  if (!is_leaf(node)) {
    const Node& left = nodes_(2 * node);
    const Node& right = nodes_(2 * node + 1);
    own = box_of(std::array<Point, 4>{{{left.low}, {left.high}, {right.low}, {right.high}}});
    own.first = left.first;
    own.last = right.last;
    const float share = static_cast<float>(right.size()) / static_cast<float>(own.size());
    for (std::size_t axis = 0; axis < 3; ++axis) {
      own.centre[axis] = left.centre[axis] + share * (right.centre[axis] - left.centre[axis]);
    }
    return;
  }
  const auto points = points_of(node);
  own = box_of(points);
  own.first = static_cast<std::uint32_t>(points.data() - points_.data);
  own.last = static_cast<std::uint32_t>(own.first + points.size());
  for (std::size_t axis = 0; axis < 3; ++axis) {
    double sum = 0;
    for (const Point& point : points) sum += point.at[axis];
    own.centre[axis] = static_cast<float>(sum / static_cast<double>(points.size()));
  }
}

std::size_t PointTree::leaf_of(std::size_t point) const {
  return leaves_ + ((point + 1) * leaves_ - 1) / points_.rows;
}

void PointTree::leaves_near(const Node& box, float reach, std::vector<std::size_t>& found) const {
  found.clear();
  walk([&](std::size_t index, const Node& here) {
    if (squared_gap(box, here) > reach * reach) return false;
    if (!is_leaf(index) && here.low != here.high) return true;
    found.push_back(index);
    return false;
  });
}

}  // namespace bigmap
