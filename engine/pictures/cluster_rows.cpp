#include "pictures/cluster_rows.hpp"

#include "text/strings.hpp"

namespace bigmap::pictures {

ClusterRows::ClusterRows(Colouring all, std::size_t columns)
    : clusters(std::move(all)),
      shown(clusters.largest(150)),
      width(columns > 30 ? 9 : 13),
      height(shown.size() > 30 ? 8 : 13),
      frame{0, 0, width * static_cast<double>(columns),
            height * static_cast<double>(shown.size())} {}

Box ClusterRows::cell(std::size_t row, std::size_t column) const {
  return {width * static_cast<double>(column), height * static_cast<double>(row), width, height};
}

void ClusterRows::draw_frame(Canvas& canvas, const std::vector<std::string>& titles) const {
  constexpr Lettering label{.size = 7, .align = Align::end};
  constexpr Lettering count{.size = 7, .colour = faint_ink};
  for (std::size_t column = 0; column < titles.size(); ++column) {
    canvas.text({cell(0, column).centre().x, frame.bottom() + 3},
                shortened(titles[column], 130, label),
                {.size = label.size, .align = Align::end, .upright = true});
  }
  for (std::size_t row = 0; row < shown.size(); ++row) {
    const Class& cluster = clusters.classes[shown[row]];
    const double down = cell(row, 0).centre().y;
    canvas.text({-10, down}, shortened(cluster.name, 150, label), label);
    canvas.dot({-5, down}, 2.8, cluster.colour);
    canvas.text({frame.right() + 3, down}, with_commas(cluster.size), count);
  }
  canvas.outline(frame, {});
  canvas.text({frame.right() + 3, -6}, "rows", count);
  canvas.text({canvas.extent().left - 8, frame.centre().y}, "cluster",
              {.size = 8.5, .align = Align::middle, .upright = true});
  if (shown.size() < clusters.classes.size()) {
    canvas.notes.push_back(fmt::format("These are the {} largest of {} clusters.", shown.size(),
                                       with_commas(clusters.classes.size())));
  }
}

}  // namespace bigmap::pictures
