#include "embed/ptsne.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "embed/partial_tsne.hpp"
#include "kernels/precision.hpp"
#include "numeric/random.hpp"
#include "schema/map_keys.hpp"

namespace bigmap {
namespace {

/// Under auto there is no pass over all pairs: β is fitted within each partial, to this.
constexpr double partial_perplexity = 20;

void scatter_in_ball(Random random, std::span<float> position) {
  double squared = 0;
  do {
    squared = 0;
    for (float& x : position) {
      x = static_cast<float>(2 * random.uniform() - 1);
      squared += x * x;
    }
  } while (squared > 1);
}

}  // namespace

Ptsne::Ptsne(Run& run, Space space, Matrix<float> positions, std::size_t chunks)
    : run_(run),
      space_(std::move(space)),
      positions_(positions),
      dimensions_(run.options().integer(option::dimensions)),
      layers_(run.options().integer(option::layers)),
      chunks_(chunks),
      iterations_(run.options().integer(option::iterations)),
      momentum_(static_cast<float>(run.options().real(option::momentum))),
      precisions_(run.has(section::precisions) ? run.open(section::precisions)
                                               : Array<const double>{}),
      shuffled_(run.share<std::int32_t>(positions.rows)),
      sizes_(run.share<double>(layers_)) {}

void Ptsne::place_start(const std::function<std::size_t(std::size_t)>& row_of) const {
  const auto start = run_.has(section::start) ? run_.open(section::start) : Array<const float>{};
  const std::uint64_t seed = run_.seed();
  run_.blocks(positions_.rows, 16384, {positions_}, [&](auto first, auto last) {
    for (std::size_t row = first; row < last; ++row) {
      for (std::size_t layer = 0; layer < layers_; ++layer) {
        const auto position = positions_[row].subspan(layer * dimensions_, dimensions_);
        if (start.data) {
          std::ranges::copy(start[row_of(row)], position.begin());
        } else {
          scatter_in_ball(Random(seed, "start", layer, row), position);
        }
      }
    }
  });
}

void Ptsne::shuffle(std::size_t epoch) const {
  run_.once([&] {
    std::iota(shuffled_.all().begin(), shuffled_.all().end(), 0);
    Random(run_.seed(), "shuffle", epoch).shuffle(shuffled_.all());
  });
}

std::span<const std::int32_t> Ptsne::chunk(std::size_t index) const {
  const std::size_t wrapped = index % chunks_, rows = shuffled_.rows;
  return shuffled_.slice(wrapped * rows / chunks_, (wrapped + 1) * rows / chunks_).all();
}

Triangle Ptsne::affinities_among(std::span<const std::int32_t> rows) const {
  const Targets targets(space_, rows);
  const double perplexity = std::min(partial_perplexity, static_cast<double>(rows.size()) / 3);
  double precision = 0;
  return partial_affinities(
      rows.size(),
      [&](std::size_t first, std::size_t last, Matrix<float> squared) {
        targets.squared_distances(rows.subspan(first, last - first), squared);
      },
      [&](std::size_t point, std::span<const float> squared) {
        if (precisions_.data) return precisions_(rows[point]);
        return precision = fit_precision(squared, perplexity, {}, precision);
      });
}

// No other partial of the epoch has the same layer of the same row.
double Ptsne::run_partial(std::size_t index) const {
  std::vector<std::int32_t> rows;
  std::vector<float*> homes;
  for (std::size_t layer = 0; layer < layers_; ++layer) {
    for (const std::int32_t row : chunk(index + layer)) {
      rows.push_back(row);
      homes.push_back(&positions_(row, layer * dimensions_));
    }
  }
  const Triangle p = affinities_among(rows);
  const Buffer<float> positions(dimensions_, p.padded_points());
  for (std::size_t i = 0; i < rows.size(); ++i) {
    for (std::size_t axis = 0; axis < positions.rows; ++axis) positions(axis, i) = homes[i][axis];
  }
  descend(p, rows.size(), positions, iterations_, momentum_);
  for (std::size_t i = 0; i < rows.size(); ++i) {
    for (std::size_t axis = 0; axis < positions.rows; ++axis) homes[i][axis] = positions(axis, i);
  }
  return normalised_cost(cross_entropy(p, positions), rows.size());
}

void Ptsne::run_partials(std::size_t first, Matrix<double> costs) const {
  run_.phase(costs.rows, {positions_, costs},
             [&](std::size_t task) { costs(task) = run_partial(first + task); });
}

std::span<const double> Ptsne::sizes() const {
  run_.once([&] {
    std::vector<float> low(positions_[0].begin(), positions_[0].end()), high = low;
    for (std::size_t row = 0; row < positions_.rows; ++row) {
      for (std::size_t column = 0; column < low.size(); ++column) {
        low[column] = std::min(low[column], positions_(row, column));
        high[column] = std::max(high[column], positions_(row, column));
      }
    }
    std::ranges::fill(sizes_.all(), 0);
    for (std::size_t column = 0; column < low.size(); ++column) {
      double& size = sizes_(column / dimensions_);
      size = std::hypot(size, high[column] - low[column]);
    }
  });
  return sizes_.all();
}

}  // namespace bigmap
