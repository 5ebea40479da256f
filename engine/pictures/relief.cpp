#include "pictures/relief.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

namespace bigmap::pictures {
namespace {

/// A place on the grid in half steps, so that the middles of edges and cells have one too.
using Knot = std::pair<int, int>;
using Link = std::pair<Knot, Knot>;

/// Marching squares for any number of labels. Where three meet, they do so in a cell's middle.
std::vector<Link> links_between(Matrix<const std::int32_t> labels) {
  std::vector<Link> links;
  std::vector<Knot> cuts;
  for (int i = 0; i + 1 < static_cast<int>(labels.rows); ++i) {
    for (int j = 0; j + 1 < static_cast<int>(labels.columns); ++j) {
      cuts.clear();
      for (const int far : {0, 1}) {
        if (labels(i, j + far) != labels(i + 1, j + far))
          cuts.emplace_back(2 * i + 1, 2 * (j + far));
        if (labels(i + far, j) != labels(i + far, j + 1))
          cuts.emplace_back(2 * (i + far), 2 * j + 1);
      }
      if (cuts.size() == 2) {
        links.emplace_back(cuts[0], cuts[1]);
      } else {
        for (const Knot& cut : cuts) links.emplace_back(cut, Knot{2 * i + 1, 2 * j + 1});
      }
    }
  }
  return links;
}

/// Takes the stairs out of the links, by moving each knot towards its neighbours.
std::map<Knot, Point> smoothed(const std::vector<Link>& links) {
  std::map<Knot, Point> places;
  for (const auto& [a, b] : links) {
    for (const Knot& knot : {a, b}) places[knot] = {knot.first / 2.0, knot.second / 2.0};
  }
  for (int pass = 0; pass < 4; ++pass) {
    std::map<Knot, Point> next = places;
    for (const auto& [a, b] : links) {
      const Point pull{(places[b].x - places[a].x) / 4, (places[b].y - places[a].y) / 4};
      next[a] = {next[a].x + pull.x, next[a].y + pull.y};
      next[b] = {next[b].x - pull.x, next[b].y - pull.y};
    }
    places = std::move(next);
  }
  return places;
}

}  // namespace

Relief::Relief(const Grid& grid, std::span<const double> density, Projection projection)
    : grid_(grid),
      projection_(projection),
      heights_(grid.side * grid.side),
      densest_(heights_.size()) {
  const double area = grid.step[projection.across] * grid.step[projection.up];
  for (std::size_t node = 0; node < density.size(); ++node) {
    const Grid::Place place = grid.place(node);
    const std::size_t at = place[projection.across] * grid.side + place[projection.up];
    if (heights_[at] == 0 || density[node] > density[densest_[at]]) densest_[at] = node;
    heights_[at] += density[node] / area;
  }
}

double Relief::level_holding(double share) const {
  std::vector<double> sorted = heights_;
  std::ranges::sort(sorted, std::greater{});
  double left = share * std::accumulate(sorted.begin(), sorted.end(), 0.0);
  for (const double height : sorted) {
    left -= height;
    if (left <= 0) return height;
  }
  return 0;
}

double Relief::top() const { return std::min(std::ranges::max(heights_), 5 * level_holding(0.5)); }

double Relief::height_at(double across, double up) const {
  const double x = (across - grid_.origin[projection_.across]) / grid_.step[projection_.across];
  const double y = (up - grid_.origin[projection_.up]) / grid_.step[projection_.up];
  const auto last = static_cast<double>(grid_.side - 1);
  if (!(x >= 0 && x < last && y >= 0 && y < last)) return 0;
  const double* low =
      &heights_[static_cast<std::size_t>(x) * grid_.side + static_cast<std::size_t>(y)];
  const double* high = low + grid_.side;
  const double rise = y - std::floor(y);
  return std::lerp(std::lerp(low[0], low[1], rise), std::lerp(high[0], high[1], rise),
                   x - std::floor(x));
}

void Relief::paint(Canvas& canvas, const Panel& panel, double top) const {
  Raster raster(panel.box, pixels_per_point / 2);
  for (int row = 0; row < raster.rows; ++row) {
    for (int column = 0; column < raster.columns; ++column) {
      const double height = height_at(panel.x.value_at((column + 0.5) / raster.columns),
                                      panel.y.value_at(1 - (row + 0.5) / raster.rows));
      raster.blend(column, row, density_colour(height > 0 ? height / top : 0), 1);
    }
  }
  canvas.image(std::move(raster));
}

std::vector<Segment> Relief::borders(
    const Panel& panel, const std::function<std::int32_t(std::size_t)>& group_of) const {
  const double shore = level_holding(0.995);
  std::vector<std::int32_t> labels(heights_.size());
  for (std::size_t at = 0; at < labels.size(); ++at)
    labels[at] = heights_[at] < shore ? -1 : group_of(densest_[at]);
  const std::vector<Link> links = links_between({labels.data(), grid_.side, grid_.side});

  std::map<Knot, Point> places = smoothed(links);
  for (auto& [knot, place] : places) {
    place = panel.at(grid_.origin[projection_.across] + place.x * grid_.step[projection_.across],
                     grid_.origin[projection_.up] + place.y * grid_.step[projection_.up]);
  }
  std::vector<Segment> segments;
  for (const auto& [a, b] : links) {
    if (panel.box.holds(places[a]) || panel.box.holds(places[b]))
      segments.push_back({places[a], places[b]});
  }
  return segments;
}

}  // namespace bigmap::pictures
