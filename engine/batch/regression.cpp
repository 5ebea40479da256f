#include "batch/regression.hpp"

#include <algorithm>
#include <functional>
#include <numeric>
#include <utility>
#include <vector>

#include "numeric/buffer.hpp"

namespace bigmap {
namespace {

/// A part's own offset gets half its weight when its square is this many times the usual one.
constexpr double doubt = 5;

/// Each value counts by its weight; 0 if none has any.
double weighted_median(std::vector<std::pair<double, double>> weighted) {
  std::ranges::sort(weighted);
  double left = 0;
  for (const auto& [value, weight] : weighted) left += weight / 2;
  for (const auto& [value, weight] : weighted) {
    if ((left -= weight) <= 0) return value;
  }
  return 0;
}

class Regression {
 public:
  Regression(Matrix<const float> sizes, Matrix<const float> means, bool is_anchored, double noise)
      : sizes_(sizes),
        means_(means),
        anchor_(sizes.rows - is_anchored),
        noise_(noise),
        places_(sizes.columns, means.columns),
        ridges_(sizes.rows, sizes.columns),
        trust_(sizes.rows, sizes.columns),
        totals_(sizes.columns) {
    std::ranges::fill(trust_.all(), 1);
    std::vector<double> of_batch(sizes.rows), of_part(sizes.columns);
    each([&](std::size_t b, std::size_t k) {
      of_batch[b] += sizes(b, k);
      of_part[k] += sizes(b, k);
    });
    const double all = std::accumulate(of_batch.begin(), of_batch.end(), 0.0);
    each([&](std::size_t b, std::size_t k) {
      ridges_(b, k) = 1 + 0.2 * of_batch[b] * of_part[k] / all;
    });
  }

  void solve(Matrix<float> shifts, Matrix<float> offsets) {
    for (int pass = 0; pass < 5; ++pass) {
      place_parts(shifts);
      shift_batches(shifts);
      place_parts(shifts);
      weigh_doubts(shifts);
    }
    each([&](std::size_t b, std::size_t k) {
      const double kept = b == anchor_ ? 0 : believed(b, k);
      for (std::size_t j = 0; j < shifts.columns; ++j) {
        offsets(b * sizes_.columns + k, j) =
            static_cast<float>(shifts(b, j) + kept * residual(shifts, b, k, j));
      }
    });
  }

 private:
  template <class Body>
  void each(const Body& body) const {
    for (std::size_t b = 0; b < sizes_.rows; ++b) {
      for (std::size_t k = 0; k < sizes_.columns; ++k) body(b, k);
    }
  }
  double believed(std::size_t b, std::size_t k) const {
    return trust_(b, k) * sizes_(b, k) / (sizes_(b, k) + ridges_(b, k));
  }
  double weight(std::size_t b, std::size_t k) const {
    return 1e-9 + (b == anchor_ ? 10 : 1) * ridges_(b, k) * believed(b, k);
  }
  /// The share of a part's weight that other batches have.
  double others(std::size_t b, std::size_t k) const { return 1 - weight(b, k) / totals_[k]; }
  double residual(Matrix<const float> shifts, std::size_t b, std::size_t k, std::size_t j) const {
    return means_(b * sizes_.columns + k, j) - shifts(b, j) - places_(k, j);
  }

  void place_parts(Matrix<const float> shifts) {
    std::ranges::fill(totals_, 0);
    std::ranges::fill(places_.all(), 0);
    each([&](std::size_t b, std::size_t k) { totals_[k] += weight(b, k); });
    each([&](std::size_t b, std::size_t k) {
      const double share = weight(b, k) / totals_[k];
      for (std::size_t j = 0; j < places_.columns; ++j) {
        places_(k, j) += share * (means_(b * sizes_.columns + k, j) - shifts(b, j));
      }
    });
  }

  /// A damped Newton step, since all batches take theirs at once.
  void shift_batches(Matrix<float> shifts) const {
    std::vector<double> pull(shifts.columns), mean(shifts.columns);
    for (std::size_t b = 0; b < anchor_; ++b) {
      std::ranges::transform(shifts[b], pull.begin(), std::negate());
      double stiffness = 1;
      for (std::size_t k = 0; k < sizes_.columns; ++k) {
        const double own = weight(b, k);
        stiffness += own * (others(b, k) + 0.2);
        for (std::size_t j = 0; j < pull.size(); ++j) pull[j] += own * residual(shifts, b, k, j);
      }
      for (std::size_t j = 0; j < pull.size(); ++j) {
        shifts(b, j) += static_cast<float>(pull[j] / stiffness);
        mean[j] += shifts(b, j) / static_cast<double>(shifts.rows);
      }
    }
    if (anchor_ < shifts.rows) return;
    for (std::size_t i = 0; i < shifts.all().size(); ++i) {
      shifts.data[i] -= static_cast<float>(mean[i % mean.size()]);
    }
  }

  /// Judges each mean by how far it is from where the other batches put its part.
  void weigh_doubts(Matrix<const float> shifts) {
    std::vector<std::pair<double, double>> squares;
    each([&](std::size_t b, std::size_t k) {
      double square = 0;
      for (std::size_t j = 0; j < shifts.columns; ++j) {
        const double gap = residual(shifts, b, k, j);
        square += gap * gap;
      }
      const double share = std::max(others(b, k), 0.1);
      squares.emplace_back(square / (share * share),
                           b == anchor_ ? 0 : weight(b, k) * others(b, k));
    });
    const double usual = weighted_median(squares);
    each([&](std::size_t b, std::size_t k) {
      const double limit = doubt * (usual + noise_ / (sizes_(b, k) + 1));
      const double excess = squares[b * sizes_.columns + k].first / limit;
      trust_(b, k) = b == anchor_ ? 1 : 1 / (1 + excess * excess);
    });
  }

  Matrix<const float> sizes_, means_;
  std::size_t anchor_;  // The batch that stays, or their number if none does.
  double noise_;
  Buffer<double> places_, ridges_, trust_;
  std::vector<double> totals_;
};

}  // namespace

void regress_on_batches(Matrix<const float> sizes, Matrix<const float> means, bool is_anchored,
                        double noise, Matrix<float> shifts, Matrix<float> offsets) {
  Regression(sizes, means, is_anchored, noise).solve(shifts, offsets);
}

}  // namespace bigmap
