#include "prepare/lost_detail.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "kernels/distance.hpp"
#include "numeric/order_statistic.hpp"
#include "prepare/preparation.hpp"

namespace bigmap {
namespace {

constexpr std::size_t rows_compared = 1536;
constexpr std::size_t compared_in_task = 96;
constexpr std::size_t most_judged_columns = 8192;

/// What a row and its nearest in a sample have in common beyond the components, as a share of its
/// variance. Noise is not held in common, so this is near 0 however much noise is left out.
double lost_detail(Run& run, const RowSource& source, const Components& components) {
  if (components.deviations(0) == 0) return 0;
  RowSource sample = source;
  sample.rows = std::min(rows_compared, source.rows);
  sample.read = [&](std::size_t index, Row& row) {
    source.read(sampled(index, sample.rows, source.rows), row);
  };
  const double unit = 1 / components.deviations(0);
  std::vector<double> axes(components.axes.all().begin(), components.axes.all().end());
  for (double& value : axes) value *= unit;
  const Projection projection(sample, components.centre.all(),
                              {axes.data(), source.columns, components.axes.columns});
  const auto scores = run.share<float>(sample.rows, projection.columns());
  run.blocks(sample.rows, compared_in_task, {scores}, [&](std::size_t first, std::size_t last) {
    projection.apply(first, scores.slice(first, last));
  });

  // For each row, its product with its nearest beyond the components, and with itself.
  const auto products = run.share<double>(sample.rows, 2);
  run.blocks(sample.rows, compared_in_task, {products}, [&](std::size_t first, std::size_t last) {
    Panel panel;
    panel.assign(scores);
    const Buffer<float> squared(last - first, panel.padded_rows());
    squared_distances(Norm::euclidean, scores.slice(first, last), panel, squared);
    Row own, other;
    for (std::size_t i = first; i < last; ++i) {
      // Copies would seem to have their noise in common.
      std::ranges::replace(squared[i - first], 0.0F, INFINITY);
      const std::size_t j = place_of_least(squared[i - first]);
      sample.read(i, own);
      sample.read(j, other);
      products(i, 0) = -std::inner_product(scores[i].begin(), scores[i].end(), &scores(j), 0.0);
      own.each([&](std::size_t column, double value) {
        const double gap = (value - components.centre(column)) * unit;
        products(i, 0) += gap * (other.values[column] - components.centre(column)) * unit;
        products(i, 1) += gap * gap;
      });
    }
  });
  // A median, so that neither far rows nor a few nearly equal ones decide.
  std::vector<double> shares(sample.rows);
  for (std::size_t i = 0; i < sample.rows; ++i) {
    shares[i] = products(i, 1) > 0 ? products(i, 0) / products(i, 1) : 0;
    if (!std::isfinite(shares[i])) shares[i] = 0;
  }
  return ranked(shares, shares.size() / 2);
}

}  // namespace

std::size_t better_component_count(Run& run, const RowSource& source,
                                   const Components& components) {
  const std::size_t count = components.axes.columns;
  const bool is_first = count == usual_components;
  if ((!is_first && count != 256) || source.columns > most_judged_columns) return count;
  // Pictures lose up to 0.05 at 50 components and map well; sentence embeddings lose over 0.1.
  if (lost_detail(run, source, components) <= (is_first ? 0.075 : 0.0075)) return count;
  const std::size_t next = is_first ? 256 : 512;
  return next >= source.columns ? 0 : std::min(next, source.rows - 1);
}

}  // namespace bigmap
