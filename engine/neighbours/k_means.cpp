#include "neighbours/k_means.hpp"

#include <algorithm>
#include <bit>
#include <cstring>
#include <numeric>

#include "numeric/buffer.hpp"

namespace bigmap {
namespace {

void commonest_bits(Matrix<const float> rows, std::span<const std::int32_t> chosen,
                    std::span<float> mean) {
  std::vector<std::uint32_t> counts(32 * rows.columns), met;
  std::size_t ones = 0;
  for (const std::int32_t row : chosen) {
    for (std::uint32_t word = 1; word < rows.columns; ++word) {
      for (auto left = std::bit_cast<std::uint32_t>(rows(row, word)); left != 0; left &= left - 1) {
        const std::uint32_t bit = 32 * word + std::countr_zero(left);
        if (counts[bit]++ == 0) met.push_back(bit);
        ++ones;
      }
    }
  }
  std::vector<std::uint32_t> words(rows.columns);
  words[0] = static_cast<std::uint32_t>(ceil_div(ones, std::max<std::size_t>(chosen.size(), 1)));
  std::ranges::nth_element(met, met.begin() + words[0], std::greater(),
                           [&](std::uint32_t bit) { return std::pair(counts[bit], bit); });
  for (const std::uint32_t bit : std::span(met).first(words[0])) words[bit / 32] |= 1U << bit % 32;
  std::memcpy(mean.data(), words.data(), mean.size_bytes());
}

}  // namespace

std::vector<float> fit_centres(Norm norm, Matrix<const float> rows,
                               std::span<const std::int32_t> chosen, std::size_t count,
                               Effort effort, Random random) {
  std::vector<std::int32_t> sample(std::min(chosen.size(), count * effort.rows_for_centre));
  for (std::size_t i = 0; i < sample.size(); ++i) {
    sample[i] = chosen[random.in_stretch(i, sample.size(), chosen.size())];
  }
  std::vector<float> values(count * rows.columns);
  const Matrix<float> centres{values.data(), count, rows.columns};
  for (std::size_t centre = 0; centre < count; ++centre) {
    std::ranges::copy(rows[sample[centre * sample.size() / count]], centres[centre].begin());
  }
  Panel panel;
  std::vector<std::int32_t> nearest(sample.size());
  for (int round = 0; round < effort.rounds; ++round) {
    panel.assign(centres);
    assign_to_centres(norm, rows, sample, panel, nearest);
    const auto starts = gather_groups(sample, nearest, count);
    for (std::size_t centre = 0; centre < count; ++centre) {
      const auto members =
          std::span(sample).subspan(starts[centre], starts[centre + 1] - starts[centre]);
      if (!members.empty()) mean_of(norm, rows, members, centres[centre]);
    }
  }
  return values;
}

void assign_to_centres(Norm norm, Matrix<const float> rows, std::span<const std::int32_t> chosen,
                       const Panel& centres, std::span<std::int32_t> nearest) {
  const Buffer<float> squared(8, centres.padded_rows());
  for (std::size_t first = 0; first < chosen.size(); first += squared.rows) {
    const auto some = chosen.subspan(first, std::min(squared.rows, chosen.size() - first));
    for (std::size_t i = first + 8; i < std::min(first + 16, chosen.size()); ++i) {
      prefetch(rows[chosen[i]]);
    }
    squared_distances(norm, rows, some, centres.view(), squared);
    for (std::size_t i = 0; i < some.size(); ++i) {
      nearest[first + i] = static_cast<std::int32_t>(place_of_least(squared[i]));
    }
  }
}

std::vector<std::size_t> gather_groups(std::span<std::int32_t> items,
                                       std::span<const std::int32_t> groups, std::size_t count) {
  std::vector<std::size_t> starts(count + 1);
  for (const std::int32_t group : groups) ++starts[group + 1];
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  std::vector<std::size_t> next = starts;
  const std::vector<std::int32_t> before(items.begin(), items.end());
  for (std::size_t i = 0; i < before.size(); ++i) items[next[groups[i]]++] = before[i];
  return starts;
}

std::vector<std::size_t> split_by_centres(Norm norm, Matrix<const float> rows,
                                          std::span<std::int32_t> chosen, std::size_t count,
                                          Effort effort, Random random) {
  const auto centres = fit_centres(norm, rows, chosen, count, effort, random);
  Panel panel;
  panel.assign({centres.data(), count, rows.columns});
  std::vector<std::int32_t> nearest(chosen.size());
  assign_to_centres(norm, rows, chosen, panel, nearest);
  return gather_groups(chosen, nearest, count);
}

void mean_of(Norm norm, Matrix<const float> rows, std::span<const std::int32_t> chosen,
             std::span<float> mean) {
  if (counts_bits(norm)) return commonest_bits(rows, chosen, mean);
  // Offsets from one row keep the mean of equal rows equal to them, and that of far ones exact.
  const auto base = rows[chosen[0]];
  std::ranges::fill(mean, 0);
  for (const std::int32_t row : chosen) {
    const float* values = &rows(row);
    for (std::size_t column = 0; column < mean.size(); ++column) {
      mean[column] += values[column] - base[column];
    }
  }
  for (std::size_t column = 0; column < mean.size(); ++column) {
    mean[column] = base[column] + mean[column] / static_cast<float>(chosen.size());
  }
}

}  // namespace bigmap
