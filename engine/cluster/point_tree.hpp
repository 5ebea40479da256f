// A k-d tree over a map's points.
#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <span>
#include <vector>

#include "run/run.hpp"

namespace bigmap {

/// A k-d tree over a map's points, which halves them at each level. Node 1 is the root, and the
/// children of node i are 2i and 2i + 1. A flat map has z = 0.
class PointTree {
 public:
  using Position = std::array<float, 3>;
  struct Point {
    Position at;
    std::int32_t row;
  };
  struct Node {
    Position low, high, centre;
    std::uint32_t first, last;  // Its points.
    std::size_t size() const { return last - first; }
  };

  /// Sorts the points, in epochs, until no leaf has more than `leaf_size`.
  PointTree(Run& run, Matrix<const float> map, std::size_t leaf_size);

  /// The map's length for a length of 1 here, so that squares fit a float at any scale.
  double unit() const { return unit_; }
  const Point& point(std::size_t index) const { return points_(index); }
  const Node& node(std::size_t index) const { return nodes_(index); }
  std::size_t leaves() const { return leaves_; }
  bool is_leaf(std::size_t node) const { return node >= leaves_; }
  std::size_t leaf_of(std::size_t point) const;

  /// Visits nodes depth first, and the children of those for which `visit` returns true.
  template <class Visit>
  void walk(Visit&& visit) const {
    for (std::size_t index = 1;;) {
      if (visit(index, nodes_(index))) {
        index *= 2;
        continue;
      }
      index >>= std::countr_one(index);  // Up to the nearest node that is a first child.
      if (index == 0) return;
      ++index;
    }
  }

  /// Lists the leaves within `reach` of a node's box. A node whose points coincide stands for its
  /// leaves.
  void leaves_near(const Node& box, float reach, std::vector<std::size_t>& found) const;

 private:
  std::span<Point> points_of(std::size_t node) const;
  void halve(std::size_t node) const;
  void describe(std::size_t node) const;

  Array<Point> points_;
  Array<Node> nodes_;
  std::size_t leaves_;
  double unit_;
};

}  // namespace bigmap
