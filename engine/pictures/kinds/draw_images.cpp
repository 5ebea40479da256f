#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

#include "assess/markers.hpp"
#include "pictures/axes.hpp"
#include "pictures/colouring.hpp"
#include "pictures/kinds/kinds.hpp"
#include "schema/input_keys.hpp"
#include "schema/study_keys.hpp"
#include "text/strings.hpp"

namespace bigmap::pictures {
namespace {

struct ImageShape {
  std::size_t height = 0, width = 0, channels = 1;

  bool holds(std::size_t values) const {
    return (channels == 1 || channels == 3) && height * width * channels == values;
  }
};

/// From "28x28" or "32x32x3"; one that holds nothing from anything else.
ImageShape parse_image_shape(const std::string& text) {
  std::array<std::uint16_t, 3> sizes{0, 0, 1};
  const std::vector<std::string> words = split(lowered(text), 'x');
  if (words.size() > sizes.size()) return {};
  for (std::size_t i = 0; i < words.size(); ++i) {
    const char* end = words[i].data() + words[i].size();
    if (std::from_chars(words[i].data(), end, sizes[i]).ptr != end) return {};
  }
  return {sizes[0], sizes[1], sizes[2]};
}

ImageShape image_shape(Run& run, std::size_t values) {
  const std::string asked = run.job().options.text(option::image);
  const ImageShape shape =
      parse_image_shape(asked.empty() ? run.catalogue().get(fact::row_shape) : asked);
  if (shape.holds(values)) return shape;
  if (!asked.empty()) {
    refuse("--image must be HEIGHTxWIDTH or HEIGHTxWIDTHx3, with the product {}, not \"{}\"",
           values, asked);
  }
  const auto side = static_cast<std::size_t>(std::lround(std::sqrt(values)));
  if (side >= 4 && side * side == values) return {side, side};
  refuse("the {} of {} are no square image; give their shape, as in --image 24x32",
         counted(values, "mapped column"), run.job().map_name);
}

/// The mean of each class's mapped columns, as they were imported.
Array<double> mean_images(Run& run, const Colouring& classes, std::span<const std::size_t> shown,
                          std::span<const std::int32_t> mapped) {
  const Table table(run);
  auto means = run.share<double>(shown.size(), mapped.size());
  const auto counts = run.share<double>(shown.size(), mapped.size());
  std::vector<double> values(table.columns());
  for (std::size_t row = 0; row < table.rows(); ++row) {
    const auto code = static_cast<std::size_t>(classes.codes(row));
    const std::size_t place = std::ranges::lower_bound(shown, code) - shown.begin();
    if (place == shown.size() || shown[place] != code) continue;
    table.read_row(row, values);
    for (std::size_t j = 0; j < mapped.size(); ++j) {
      if (!std::isfinite(values[mapped[j]])) continue;
      means(place, j) += values[mapped[j]];
      ++counts(place, j);
    }
  }
  std::ranges::transform(means.all(), counts.all(), means.data, std::divides());
  return means;
}

Raster paint_image(Box box, ImageShape shape, std::span<const double> values, const Scale& scale) {
  Raster raster(box);
  for (int row = 0; row < raster.rows; ++row) {
    for (int column = 0; column < raster.columns; ++column) {
      const std::size_t pixel =
          row * shape.height / raster.rows * shape.width + column * shape.width / raster.columns;
      const auto level = [&](std::size_t channel) {
        return scale.share_of(values[pixel * shape.channels + channel]);
      };
      const Colour colour =
          shape.channels == 3 ? Colour{level(0), level(1), level(2)} : mix(paper, {}, level(0));
      const bool is_known = std::isfinite(colour.red + colour.green + colour.blue);
      raster.blend(column, row, is_known ? colour : missing_colour, 1);
    }
  }
  return raster;
}

}  // namespace

void draw_images(Run& run, Canvas& canvas) {
  require_columns(run, "images");
  const auto mapped = run.open(section::mapped_columns);
  const ImageShape shape = image_shape(run, mapped.rows);
  const Colouring classes = colour_by(run, run.job().options.text(option::color));
  const std::vector<std::size_t> shown = classes.largest(150);
  if (shown.empty()) refuse("\"{}\" has no values, so there are no images to draw", classes.title);
  const auto means = mean_images(run, classes, shown, mapped.all());
  Scale scale;
  for (const double value : means.all()) scale.include(value);
  scale = scale.padded(0);

  const auto across = static_cast<std::size_t>(std::ceil(std::sqrt(2.0 * shown.size())));
  const double side = shown.size() > 40 ? 42 : 70;
  const auto longer = static_cast<double>(std::max(shape.height, shape.width));
  const double width = std::ceil(side * shape.width / longer),
               height = std::ceil(side * shape.height / longer);
  constexpr Lettering title{.size = 7};
  for (std::size_t i = 0; i < shown.size(); ++i) {
    const Class& own = classes.classes[shown[i]];
    const std::size_t row = i / across;
    const Box box{static_cast<double>(i % across) * (side + 8),
                  static_cast<double>(row) * (height + 27), width, height};
    canvas.image(paint_image(box, shape, means[i], scale));
    canvas.outline(box, {});
    canvas.dot({box.left + 3, box.top - 6}, 2.8, own.colour);
    canvas.text({box.left + 8, box.top - 6}, shortened(own.name, side - 4, title), title);
    canvas.text({box.left, box.bottom() + 6}, counted(own.size, "row"),
                {.size = 6, .colour = faint_ink});
  }
  canvas.notes.push_back(fmt::format(
      "The mean image of each {}, from {} in {} to {} in {}.", shortened(classes.title, 170),
      number_text(scale.low, 3), shape.channels == 3 ? "black" : "white",
      number_text(scale.high, 3), shape.channels == 3 ? "white" : "black"));
  if (const std::size_t all = classes.present(); all > shown.size()) {
    canvas.notes.push_back(
        fmt::format("These are the {} largest of {}.", shown.size(), with_commas(all)));
  }
}

}  // namespace bigmap::pictures
