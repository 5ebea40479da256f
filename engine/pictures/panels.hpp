// Lays out a panel for each projection of a map.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "pictures/view.hpp"

namespace bigmap::pictures {

/// The place beside the panels for a legend.
struct Margin {
  Point corner;
  double height;
};

/// Has `paint` fill a square panel for each projection of the view.
Margin draw_sheet(Canvas& canvas, const View& view, const std::function<void(const Panel&)>& paint);

/// The same for several subjects, in smaller panels under their titles.
Margin draw_sheet(Canvas& canvas, const View& view, const std::vector<std::string>& titles,
                  const std::function<void(const Panel&, std::size_t subject)>& paint);

}  // namespace bigmap::pictures
