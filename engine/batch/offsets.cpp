// As in Harmony (Korsunsky et al. 2019), soft k-means on the corrected rows takes turns with a
// ridge regression of each part on the batches. Harmony presses every part to hold every batch.
// Here parts start wide and narrow round by round, and an offset far unlike its batch's others is
// disbelieved, so that a type which only one batch has stays apart.

#include "batch/offsets.hpp"

#include <algorithm>
#include <cmath>

#include "batch/regression.hpp"
#include "kernels/precision.hpp"
#include "numeric/random.hpp"
#include "prepare/algebra.hpp"

namespace bigmap {
namespace {

constexpr std::size_t fitting_rounds = 30;
constexpr std::size_t cooling_rounds = 21;
constexpr std::size_t most_parts = 100;
constexpr std::size_t rows_in_part = 30;  // At least, on average.
constexpr std::size_t rows_in_piece = 1024;
constexpr double hottest = 0.2;  // Of the rows' variance.
constexpr double coldest = 0.1;  // Of their variance within parts.

/// memberships(i, k) ∝ exp(-(‖row i - centre k‖² + handicaps[k]) / temperature)
void share_out(Matrix<const float> rows, const Panel& centres, std::span<const float> handicaps,
               double temperature, Matrix<float> memberships) {
  const Buffer<float> squared(16, centres.padded_rows());
  for (std::size_t first = 0; first < rows.rows; first += squared.rows) {
    const auto some = rows.slice(first, std::min(rows.rows, first + squared.rows));
    squared_distances(Norm::euclidean, some, centres, squared);
    for (std::size_t i = 0; i < some.rows; ++i) {
      for (std::size_t k = 0; k < handicaps.size(); ++k) squared(i, k) += handicaps[k];
      to_probabilities(squared[i], 1 / temperature);
      std::copy_n(&squared(i), memberships.columns, &memberships(first + i));
    }
  }
}

/// corrected = rows - memberships · offsets
void subtract_offsets(Matrix<const float> rows, Matrix<const float> memberships,
                      Matrix<const float> offsets, Matrix<float> corrected) {
  const Buffer<float> moves(rows.rows, rows.columns);
  multiply(memberships, offsets, moves);
  std::ranges::transform(rows.all(), moves.all(), corrected.data, std::minus());
}

class OffsetFit {
 public:
  OffsetFit(Run& run, const BatchSample& sample)
      : run_(run),
        sample_(sample),
        rows_(sample.rows),
        batches_(sample.starts.size() - 1),
        parts_(std::clamp<std::size_t>(rows_.rows / rows_in_part, 2, most_parts)),
        seeds_(run.share<float>(parts_, rows_.columns)),
        memberships_(run.share<float>(rows_.rows, parts_)),
        corrected_(keep("corrected", rows_.rows, rows_.columns)),
        centres_(keep("centres", parts_, rows_.columns)),
        shifts_(keep("shifts", batches_, rows_.columns)),
        sizes_(keep("sizes", batches_, parts_)),
        means_(keep("means", batches_ * parts_, rows_.columns)),
        offsets_(keep("offsets", batches_ * parts_, rows_.columns)) {
    for (std::size_t batch = 0; batch < batches_; ++batch) {
      const std::size_t end = sample.starts[batch + 1];
      for (std::size_t first = sample.starts[batch]; first < end; first += rows_in_piece) {
        pieces_.push_back({batch, first, std::min(end, first + rows_in_piece)});
      }
    }
    piece_sizes_ = run.share<float>(pieces_.size(), parts_);
    piece_sums_ = run.share<float>(pieces_.size() * parts_, rows_.columns);
  }

  BatchOffsets fit() {
    seed_parts();
    run_.epochs(Fact<std::size_t>(partial, "rounds"), fitting_rounds, [&](std::size_t round) {
      if (round == 0) {
        run_.once([&] {
          std::ranges::copy(rows_.all(), corrected_.data);
          std::ranges::copy(seeds_.all(), centres_.data);
        });
      }
      regress(temperature(round));
      move_rows();
    });
    return {parts_, sizes_.frozen(), means_.frozen(), offsets_.frozen(),
            temperature(cooling_rounds)};
  }

 private:
  struct Piece {
    std::size_t batch, first, last;
  };

  Array<float> keep(std::string_view name, std::size_t rows, std::size_t columns) {
    return run_.keep(SectionOf<float>(partial, name), rows, columns);
  }
  template <class T>
  Matrix<T> parts_of(const Matrix<T>& all, std::size_t index) const {
    return all.slice(index * parts_, (index + 1) * parts_);
  }

  double temperature(std::size_t round) const {
    const double hot = hottest * variance_;
    const double cooled = std::min(1.0, static_cast<double>(round) / cooling_rounds);
    return hot * std::pow(std::min(1.0, coldest * noise_ / hot), cooled);
  }

  /// Sums each piece of `rows` into the parts nearest to it.
  void gather(Matrix<const float> rows, Matrix<const float> centres, double temperature) {
    Panel panel;
    panel.assign(centres);
    run_.phase(pieces_.size(), {memberships_, piece_sizes_, piece_sums_}, [&](std::size_t index) {
      const Piece& piece = pieces_[index];
      const auto own = memberships_.slice(piece.first, piece.last);
      share_out(rows.slice(piece.first, piece.last), panel, {}, temperature, own);
      std::ranges::fill(piece_sizes_[index], 0);
      for (std::size_t i = 0; i < own.rows; ++i) {
        for (std::size_t k = 0; k < parts_; ++k) piece_sizes_(index, k) += own(i, k);
      }
      sum_piece(index, rows_);
    });
  }

  void sum_piece(std::size_t index, Matrix<const float> rows) const {
    const Piece& piece = pieces_[index];
    const auto sums = parts_of(piece_sums_, index);
    std::ranges::fill(sums.all(), 0);
    add_cross(memberships_.slice(piece.first, piece.last), rows.slice(piece.first, piece.last),
              sums);
  }

  /// The mean of each part over some pieces. A part with no rows there keeps its value.
  void average(std::size_t first, std::size_t last, Matrix<float> means,
               std::span<float> sizes = {}) const {
    std::vector<double> sum(means.columns);
    for (std::size_t k = 0; k < parts_; ++k) {
      double size = 0;
      std::ranges::fill(sum, 0);
      for (std::size_t index = first; index < last; ++index) {
        size += piece_sizes_(index, k);
        for (std::size_t j = 0; j < sum.size(); ++j) sum[j] += piece_sums_(index * parts_ + k, j);
      }
      const bool has_rows = size > 1e-6;
      if (!sizes.empty()) sizes[k] = has_rows ? static_cast<float>(size) : 0;
      for (std::size_t j = 0; has_rows && j < sum.size(); ++j) {
        means(k, j) = static_cast<float>(sum[j] / size);
      }
    }
  }

  /// The mean squared distance to the nearest of `centres`. The farthest hundredth are drawn in.
  double scatter_about(Matrix<const float> centres) const {
    std::vector<float> nearest(std::min<std::size_t>(rows_.rows, 2048));
    Panel panel;
    panel.assign(centres);
    const Buffer<float> squared(1, panel.padded_rows());
    for (std::size_t i = 0; i < nearest.size(); ++i) {
      const std::size_t row = i * rows_.rows / nearest.size();
      squared_distances(Norm::euclidean, rows_.slice(row, row + 1), panel, squared);
      nearest[i] = std::ranges::min(squared[0]);
    }
    std::ranges::sort(nearest);
    const float edge = nearest[(nearest.size() - 1) * 99 / 100];
    double sum = 0;
    for (const float value : nearest) sum += std::min(value, edge);
    return sum / static_cast<double>(nearest.size());
  }

  /// Plain k-means, which also gives the two scales of temperature. Rows come centred.
  void seed_parts() {
    variance_ = std::max(scatter_about(Buffer<float>(1, rows_.columns)), 1e-24);
    run_.once([&] {
      Random random(run_.seed(), "batch parts");
      for (std::size_t k = 0; k < parts_; ++k) {
        const std::size_t row = random.in_stretch(k, parts_, rows_.rows);
        std::ranges::copy(rows_[row], seeds_[k].begin());
      }
    });
    for (int round = 0; round < 4; ++round) {
      gather(rows_, seeds_, 1e-6 * variance_);
      run_.once([&] { average(0, pieces_.size(), seeds_); });
    }
    noise_ = std::max(scatter_about(seeds_), 1e-6 * variance_);
  }

  void regress(double temperature) {
    gather(corrected_, centres_, temperature);
    run_.phase(batches_, {sizes_, means_}, [&](std::size_t batch) {
      const auto own = std::ranges::equal_range(pieces_, batch, {}, &Piece::batch);
      average(own.begin() - pieces_.begin(), own.end() - pieces_.begin(), parts_of(means_, batch),
              sizes_[batch]);
    });
    run_.once([&] {
      regress_on_batches(sizes_, means_, sample_.is_anchored, noise_, shifts_, offsets_);
    });
  }

  void move_rows() {
    run_.phase(pieces_.size(), {corrected_, piece_sums_}, [&](std::size_t index) {
      const auto [batch, first, last] = pieces_[index];
      subtract_offsets(rows_.slice(first, last), memberships_.slice(first, last),
                       parts_of(offsets_, batch), corrected_.slice(first, last));
      sum_piece(index, corrected_);
    });
    run_.once([&] {
      average(0, pieces_.size(), centres_);
      // Wide parts run together, and without this could never part again.
      for (std::size_t i = 0; i < seeds_.all().size(); ++i) {
        centres_.data[i] += 0.01F * (seeds_.data[i] - centres_.data[i]);
      }
    });
  }

  Run& run_;
  const BatchSample& sample_;
  Matrix<const float> rows_;
  std::size_t batches_, parts_;
  std::vector<Piece> pieces_;
  double variance_ = 0;
  double noise_ = 0;
  Array<float> seeds_, memberships_, piece_sizes_, piece_sums_;
  Array<float> corrected_, centres_, shifts_, sizes_, means_, offsets_;
};

}  // namespace

void BatchOffsets::correct(std::size_t batch, Matrix<float> rows) const {
  const std::size_t first = batch * parts;
  std::vector<float> handicaps(parts);
  for (std::size_t k = 0; k < parts; ++k) {
    handicaps[k] = static_cast<float>(-temperature * std::log(sizes.data[first + k]));
  }
  Panel panel;
  panel.assign(centres.slice(first, first + parts));
  const Buffer<float> memberships(rows.rows, parts);
  share_out(rows, panel, handicaps, temperature, memberships);
  subtract_offsets(rows, memberships, offsets.slice(first, first + parts), rows);
}

BatchOffsets fit_offsets(Run& run, const BatchSample& sample) {
  return OffsetFit(run, sample).fit();
}

}  // namespace bigmap
