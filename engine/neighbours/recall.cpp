#include "neighbours/recall.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "kernels/shortlist.hpp"
#include "numeric/random.hpp"

namespace bigmap {
namespace {

constexpr SectionOf<float> partial_nearest(partial, "least");

constexpr std::size_t sample_size = 96;
constexpr std::size_t judged = 10;
constexpr std::size_t with_itself = judged + 1;
constexpr std::size_t rows_in_panel = 256;

/// Writes the least squared distances from each row of `sample` to `rows`.
void least_distances(const Space& space, std::span<const std::int32_t> sample,
                     std::span<const std::int32_t> rows, Matrix<float> least) {
  Shortlists nearest(sample.size(), least.columns);
  const Buffer<float> squared(sample.size(), rows_in_panel);
  for (std::size_t at = 0; at < rows.size(); at += rows_in_panel) {
    space.squared_distances(sample, rows.subspan(at, std::min(rows_in_panel, rows.size() - at)),
                            squared);
    for (std::size_t i = 0; i < sample.size(); ++i) nearest.offer(i, squared[i], 0);
  }
  std::ranges::fill(least.all(), INFINITY);
  for (std::size_t i = 0; i < sample.size(); ++i) std::ranges::copy(nearest.squared(i), &least(i));
}

}  // namespace

RecallSample::RecallSample(Run& run, const Space& space) {
  const std::size_t rows = space.rows();
  Random random(run.seed(), "recall");
  for (std::size_t i = 0; i < sample_size; ++i) {
    sample_.push_back(static_cast<std::int32_t>(random.in_stretch(i, sample_size, rows)));
  }
  const std::size_t parts = std::min<std::size_t>(256, ceil_div(rows, 4096));
  const auto nearest =
      run.fill(partial_nearest, parts, sample_size * with_itself, 1,
               [&](std::size_t part, Matrix<float> least) {
                 std::vector<std::int32_t> some((part + 1) * rows / parts - part * rows / parts);
                 std::iota(some.begin(), some.end(), part * rows / parts);
                 least_distances(space, sample_, some, {least.data, sample_size, with_itself});
               });
  std::vector<float> all(parts * with_itself);
  for (std::size_t i = 0; i < sample_size; ++i) {
    for (std::size_t part = 0; part < parts; ++part) {
      std::copy_n(&nearest(part, i * with_itself), with_itself, &all[part * with_itself]);
    }
    std::ranges::nth_element(all, all.begin() + judged);
    reach_.push_back(all[judged]);
  }
}

double RecallSample::recall(std::size_t length, const FoundAt& found) const {
  constexpr float rounding = 1.0001F;
  double hits = 0, wanted = 0;
  for (std::size_t i = 0; i < sample_.size(); ++i) {
    for (std::size_t rank = 0; rank < std::min(judged, length); ++rank) {
      hits += found(sample_[i], rank) <= rounding * reach_[i];
      ++wanted;
    }
  }
  return hits / wanted;
}

}  // namespace bigmap
