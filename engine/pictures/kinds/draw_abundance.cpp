#include <algorithm>
#include <numeric>

#include "assess/abundance.hpp"
#include "pictures/kinds/kinds.hpp"
#include "pictures/legend.hpp"
#include "text/strings.hpp"

namespace bigmap::pictures {

void draw_abundance(Run& run, Canvas& canvas) {
  constexpr std::size_t most_samples = 120;
  const Abundance found = count_abundance(run);
  const Colouring clusters = colour_by(run, "cluster");
  std::vector<std::size_t> shown(found.samples.size());
  std::iota(shown.begin(), shown.end(), 0);
  std::ranges::stable_sort(shown, std::greater{}, [&](auto i) { return found.sample_sizes[i]; });
  shown.resize(std::min(shown.size(), most_samples));
  std::ranges::sort(shown);

  const double height = std::clamp(240.0 / static_cast<double>(shown.size()), 9.0, 24.0);
  const Axes axes{{0, 0, 300, height * static_cast<double>(shown.size())}, {0, 100}, {0, 1}};
  constexpr Lettering label{.size = 7.5, .align = Align::end};
  constexpr Lettering count{.size = 7, .colour = faint_ink};
  constexpr Lettering number{.size = 6.5, .align = Align::middle};
  for (double top = 0; const std::size_t sample : shown) {
    Box piece{0, top + 0.08 * height, 0, 0.84 * height};
    const auto size = static_cast<double>(found.sample_sizes[sample]);
    for (std::size_t cluster = 0; cluster < found.rows.rows; ++cluster) {
      piece.left = piece.right();
      piece.width = axes.box.width * static_cast<double>(found.rows(cluster, sample)) / size;
      if (piece.width == 0) continue;
      const Colour colour = clusters.classes[cluster].colour;
      canvas.fill(piece, colour);
      if (piece.width < text_width(std::to_string(cluster), number) + 3) continue;
      Lettering style = number;
      if (0.3 * colour.red + 0.59 * colour.green + 0.11 * colour.blue < 0.5) style.colour = paper;
      canvas.text(piece.centre(), std::to_string(cluster), style);
    }
    const std::string& name = found.samples[sample];
    canvas.text({-4, piece.centre().y}, name.empty() ? "no value" : shortened(name, 150, label),
                label);
    canvas.text({axes.box.right() + 3, piece.centre().y}, with_commas(found.sample_sizes[sample]),
                count);
    top += height;
  }
  canvas.outline(axes.box, {});
  axes.draw_x(canvas, "share of the rows, %");
  canvas.text({-4, -7}, shortened(found.annotation, 150, heading),
              {.size = heading.size, .align = Align::end, .bold = true});
  canvas.text({axes.box.right() + 3, -6}, "rows", count);
  draw_legend(canvas, clusters, {canvas.extent().right() + 12, -11},
              std::max(axes.box.height, 200.0));
  if (shown.size() < found.samples.size()) {
    canvas.notes.push_back(fmt::format("These are the {} largest of {}.", shown.size(),
                                       with_commas(found.samples.size())));
  }
}

}  // namespace bigmap::pictures
