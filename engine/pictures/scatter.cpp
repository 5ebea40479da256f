#include "pictures/scatter.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "numeric/random.hpp"
#include "schema/input_keys.hpp"
#include "table/table.hpp"

namespace bigmap::pictures {
namespace {

constexpr std::size_t most_vector_points = 3'000;
constexpr std::size_t most_vector_edges = 20'000;
constexpr Colour edge_colour = from_hex(0xa6a6a6);

/// Dots shrink more slowly than the room for each, so that a large map fills in.
double dot_radius(std::size_t rows, double side) {
  return std::clamp(0.057 * side / std::cbrt(static_cast<double>(rows)), 0.16, side / 110);
}

}  // namespace

void draw_points(Run& run, Canvas& canvas, const Panel& panel, const View& view,
                 const Colouring& colouring) {
  const auto order = run.share<std::uint32_t>(view.rows());
  std::iota(order.all().begin(), order.all().end(), 0);
  const auto valued = std::ranges::partition(
      order.all(), [&](std::uint32_t row) { return colouring.codes(row) < 0; });
  Random(0, "drawing order").shuffle(std::span<std::uint32_t>(valued));

  const double radius = dot_radius(view.rows(), panel.box.width);
  const auto draw_on = [&](auto& surface) {
    for (const std::uint32_t row : order.all()) {
      if (view.shows(row))
        surface.dot(panel.place(view.position(row)), radius, colouring.colour_of(row));
    }
  };
  if (view.rows() <= most_vector_points) return draw_on(canvas);
  Raster raster(panel.box);
  draw_on(raster);
  canvas.image(std::move(raster));
}

void draw_edges(Run& run, Canvas& canvas, const Panel& panel, const View& view) {
  if (run.options().choice(option::input_kind) != InputKind::graph) return;
  const Table graph(run);
  const auto for_each_edge = [&](const auto& use) {
    for (std::size_t from = 0; from < graph.rows(); ++from) {
      for (const std::size_t to : graph.indices(from)) {
        if (to > from && view.shows(from) && view.shows(to))
          use(Segment{panel.place(view.position(from)), panel.place(view.position(to))});
      }
    }
  };
  if (run.catalogue().section(section::data_indices).rows / 2 <= most_vector_edges) {
    std::vector<Segment> edges;
    for_each_edge([&](Segment edge) { edges.push_back(edge); });
    canvas.lines(std::move(edges), {edge_colour, 0.3});
  } else {
    Raster raster(panel.box);
    for_each_edge([&](Segment edge) { raster.line(edge, edge_colour, 0.3); });
    canvas.image(std::move(raster));
  }
}

}  // namespace bigmap::pictures
