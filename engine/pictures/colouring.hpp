// Divides the rows into coloured classes.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "pictures/palette.hpp"
#include "run/run.hpp"

namespace bigmap::pictures {

struct Class {
  std::string name;
  Colour colour;
  std::size_t size = 0;
};

/// A division of the rows into coloured classes.
struct Colouring {
  enum class Source { input, clusters, basins };

  std::string title;  // Empty if nothing divides the rows.
  Source source = Source::input;
  std::vector<Class> classes;
  Array<const std::int32_t> codes;  // Each row's class, or -1.
  std::size_t missing = 0;

  Colour colour_of(std::size_t row) const {
    return codes(row) < 0 ? missing_colour : classes[codes(row)].colour;
  }
  /// How many classes have rows.
  std::size_t present() const { return largest(classes.size()).size(); }
  /// The `most` largest classes that have rows, in their own order.
  std::vector<std::size_t> largest(std::size_t most) const;
};

/// Up to 8 bins of about equal size; NaN is missing.
Colouring by_quantiles(Run& run, std::string title, std::span<const double> values);
/// By cluster, basin, an annotation or an input column; numbers fall into quantile bins. With no
/// `name`, by the first that the map has of clusters and labels.
Colouring colour_by(Run& run, const std::string& name);
/// By the labels, or with none, as with no name.
Colouring colour_by_labels(Run& run);

}  // namespace bigmap::pictures
