// The frame of a picture that has a row for each cluster.
#pragma once

#include <vector>

#include "pictures/canvas.hpp"
#include "pictures/colouring.hpp"

namespace bigmap::pictures {

/// The largest clusters down the side, and some columns across.
struct ClusterRows {
  ClusterRows(Colouring all, std::size_t columns);

  /// Of the `row`th cluster that is shown.
  Box cell(std::size_t row, std::size_t column) const;
  /// The outline, each cluster's number, name and size, and the columns' `titles`.
  void draw_frame(Canvas& canvas, const std::vector<std::string>& titles) const;

  Colouring clusters;
  std::vector<std::size_t> shown;
  double width, height;  // Of a cell.
  Box frame;
};

}  // namespace bigmap::pictures
