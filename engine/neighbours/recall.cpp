#include "neighbours/recall.hpp"

#include <algorithm>
#include <cmath>

#include "kernels/shortlist.hpp"
#include "numeric/random.hpp"

namespace bigmap {
namespace {

constexpr SectionOf<float> partial_nearest(partial, "nearest");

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

RecallSample::RecallSample(Run& run, const Space& space, std::span<const std::int32_t> rows)
    : space_(space) {
  Random random(run.seed(), "recall");
  for (std::size_t i = 0; i < sample_size; ++i) {
    sample_.push_back(rows[random.in_stretch(i, sample_size, rows.size())]);
  }
  const std::size_t parts = std::min<std::size_t>(256, ceil_div(rows.size(), 4096));
  const auto nearest = run.fill(partial_nearest, parts, sample_size * with_itself, 1,
                                [&](std::size_t part, Matrix<float> least) {
                                  const std::size_t first = part * rows.size() / parts,
                                                    last = (part + 1) * rows.size() / parts;
                                  least_distances(space, sample_, rows.subspan(first, last - first),
                                                  {least.data, sample_size, with_itself});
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

double RecallSample::recall(
    const std::function<std::span<const std::int32_t>(std::int32_t)>& found) const {
  constexpr float rounding = 1.0001F;
  double hits = 0, wanted = 0;
  for (std::size_t i = 0; i < sample_.size(); ++i) {
    const auto list = found(sample_[i]);
    for (const std::int32_t other : list.first(std::min(judged, list.size()))) {
      hits += other >= 0 && space_.squared_distance(sample_[i], other) <= rounding * reach_[i];
      ++wanted;
    }
  }
  return hits / wanted;
}

}  // namespace bigmap
