// Finds the mapped rows nearest to new ones.
#pragma once

#include <cstdint>
#include <vector>

#include "cluster/point_tree.hpp"
#include "kernels/distance.hpp"
#include "kernels/shortlist.hpp"

namespace bigmap {

/// Finds the mapped rows nearest to new ones. The map is its own index: rows that lie together on
/// it make a cell, and a new row searches the cells whose signs are nearest to it. A cell's signs
/// are its mean row, and one row of each cluster in it that is so rare that the mean would hide it.
class NearestMapped {
 public:
  NearestMapped(Run& run, Matrix<const float> mapped, Norm norm, const PointTree& tree);

  /// Up to `count` of the tree's points for each row. They do not depend on the other rows.
  Shortlists find(Matrix<const float> rows, std::size_t count) const;

 private:
  void add_rare_signs(Matrix<const std::int32_t> clusters, std::vector<float>& signs);
  std::vector<std::int32_t> members(std::size_t cell) const;
  /// For each cell, the rows that search it.
  std::vector<std::vector<std::int32_t>> searchers(Matrix<const float> rows) const;

  Matrix<const float> mapped_;
  Norm norm_;
  const PointTree& tree_;
  std::size_t cells_;  // They are the nodes of one level of the tree.
  Panel signs_;
  std::vector<std::size_t> signed_cells_;  // The cell of each sign.
};

}  // namespace bigmap
