// The figures by which a map is judged.
#pragma once

#include <string>
#include <vector>

#include "assess/neighbourhoods.hpp"

namespace bigmap {

struct Figure {
  std::string name;
  double value;
};

struct Quality {
  std::vector<Figure> figures;  // Only those that are defined for this map.
  std::vector<CurvePoint> curve;
};

/// Measures `map` against the prepared rows, the layers and the labels. Every worker calls it.
Quality measure_quality(Run& run, Matrix<const float> map);

/// The figures as a JSON object.
std::string to_json(const std::vector<Figure>& figures);

}  // namespace bigmap
