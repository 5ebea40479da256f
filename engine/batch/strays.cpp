#include "batch/strays.hpp"

#include <algorithm>
#include <numeric>

#include "numeric/buffer.hpp"

namespace bigmap {
namespace {

/// In variances of a batch that holds several kinds, which lie about 2 apart if they are distinct.
constexpr double kinds_apart = 1.3;

double variance_of(Matrix<const float> rows) {
  const auto count = static_cast<double>(rows.rows);
  std::vector<double> mean(rows.columns);
  for (std::size_t i = 0; i < rows.rows; ++i) {
    for (std::size_t j = 0; j < rows.columns; ++j) mean[j] += rows(i, j) / count;
  }
  double sum = 0;
  for (std::size_t i = 0; i < rows.rows; ++i) {
    for (std::size_t j = 0; j < rows.columns; ++j) {
      sum += (rows(i, j) - mean[j]) * (rows(i, j) - mean[j]);
    }
  }
  return sum / count;
}

double total_of(std::span<const float> sizes) {
  return std::accumulate(sizes.begin(), sizes.end(), 0.0);
}

/// Whether each batch shares next to none of its parts with the rest.
std::vector<bool> find_unmet(Matrix<const float> sizes) {
  std::vector<double> of_part(sizes.columns);
  for (std::size_t i = 0; i < sizes.all().size(); ++i) of_part[i % sizes.columns] += sizes.data[i];
  const double all = total_of(sizes.all());
  std::vector<bool> is_unmet;
  for (std::size_t batch = 0; batch < sizes.rows; ++batch) {
    const double own = total_of(sizes[batch]);
    double overlap = 0;
    for (std::size_t k = 0; k < sizes.columns; ++k) {
      overlap += std::min(sizes(batch, k) / own, (of_part[k] - sizes(batch, k)) / (all - own));
    }
    is_unmet.push_back(overlap < 0.002);
  }
  return is_unmet;
}

Buffer<double> mean_offsets(const BatchOffsets& fitted) {
  Buffer<double> means(fitted.sizes.rows, fitted.offsets.columns);
  for (std::size_t batch = 0; batch < means.rows; ++batch) {
    const double own = total_of(fitted.sizes[batch]);
    for (std::size_t k = 0; k < fitted.parts; ++k) {
      for (std::size_t j = 0; j < means.columns; ++j) {
        means(batch, j) +=
            fitted.sizes(batch, k) / own * fitted.offsets(batch * fitted.parts + k, j);
      }
    }
  }
  return means;
}

}  // namespace

// Several kinds that all meet theirs under one shift bear it out. One kind fits any other.
std::vector<bool> release_strays(Run& run, const BatchSample& sample, BatchOffsets& fitted) {
  std::vector<bool> is_stray = find_unmet(fitted.sizes);
  const Buffer<double> moves = mean_offsets(fitted);
  std::vector<double> variances;
  for (std::size_t batch = 0; batch < moves.rows; ++batch) {
    variances.push_back(
        variance_of(sample.rows.slice(sample.starts[batch], sample.starts[batch + 1])));
  }
  const double widest = sample.is_anchored ? variances.back() : std::ranges::max(variances);
  const auto is_wide = [&](double variance) { return 2 * variance >= widest; };
  const auto wide = static_cast<double>(std::ranges::count_if(variances, is_wide));
  std::vector<double> usual(moves.columns);
  for (std::size_t batch = 0; batch < moves.rows && !sample.is_anchored; ++batch) {
    if (!is_wide(variances[batch])) continue;
    for (std::size_t j = 0; j < usual.size(); ++j) usual[j] += moves(batch, j) / wide;
  }

  std::vector<std::size_t> released;
  for (std::size_t batch = 0; batch < moves.rows; ++batch) {
    double squared = 0;
    for (std::size_t j = 0; j < usual.size(); ++j) {
      squared += (moves(batch, j) - usual[j]) * (moves(batch, j) - usual[j]);
    }
    if (is_wide(variances[batch]) || squared <= kinds_apart * widest) continue;
    released.push_back(batch);
    is_stray[batch] = true;
  }
  if (released.empty()) return is_stray;
  const auto offsets = run.share<float>(fitted.offsets.rows, fitted.offsets.columns);
  run.once([&] {
    std::ranges::copy(fitted.offsets.all(), offsets.data);
    for (const std::size_t batch : released) {
      for (std::size_t k = 0; k < fitted.parts; ++k) {
        std::ranges::copy(usual, offsets[batch * fitted.parts + k].begin());
      }
    }
  });
  fitted.offsets = offsets.frozen();
  return is_stray;
}

}  // namespace bigmap
