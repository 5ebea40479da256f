#include "prepare/landmarks.hpp"

#include <algorithm>
#include <cmath>

#include "numeric/buffer.hpp"
#include "numeric/order_statistic.hpp"
#include "prepare/robust_moments.hpp"

namespace bigmap {
namespace {

std::vector<std::size_t> in_bulk(std::size_t count,
                                 const std::function<double(std::size_t, std::size_t)>& between) {
  std::vector<double> radii(count);
  std::vector<double> distances(count);
  for (std::size_t a = 0; a < count; ++a) {
    for (std::size_t b = 0; b < count; ++b) distances[b] = between(a, b);
    radii[a] = ranked(distances, count / 2);
  }
  distances = radii;
  const double limit = far_radii * upper_edge(distances);
  std::vector<std::size_t> used;
  for (std::size_t a = 0; a < count; ++a) {
    if (radii[a] <= limit || limit == 0) used.push_back(a);
  }
  return used;
}

}  // namespace

Landmarks::Landmarks(std::size_t count, std::size_t dimensions,
                     const std::function<double(std::size_t, std::size_t)>& between)
    : used_(in_bulk(count, between)),
      mean_squares_(used_.size()),
      weights_(used_.size(), std::min(dimensions, used_.size())) {
  const std::size_t size = used_.size();
  const Buffer<double> products(size, size);
  double overall = 0;
  for (std::size_t a = 0; a < size; ++a) {
    for (std::size_t b = 0; b < size; ++b) {
      products(a, b) = std::pow(between(used_[a], used_[b]), 2);
      mean_squares_[a] += products(a, b) / size;
    }
    overall += mean_squares_[a] / size;
  }
  for (std::size_t a = 0; a < size; ++a) {
    for (std::size_t b = 0; b < size; ++b) {
      products(a, b) = (mean_squares_[a] + mean_squares_[b] - overall - products(a, b)) / 2;
    }
  }
  const std::vector<double> values = leading_eigenpairs(products, weights_);
  for (std::size_t k = 0; k < values.size(); ++k) {
    // A faint axis would only amplify the distances' rounding.
    const double scale = values[k] > std::abs(1e-6 * values[0]) ? -0.5 / std::sqrt(values[k]) : 0;
    for (std::size_t a = 0; a < size; ++a) weights_(a, k) *= scale;
  }
}

}  // namespace bigmap
