// Every kernel against its plain twin, on each instruction set that this processor has.

#include "kernels/enabled_targets.hpp"
// clang-format off
#include <hwy/targets.h>
// clang-format on

#include <gtest/gtest.h>

#include <algorithm>
#include <cstring>
#include <numeric>

#include "embed/partial_tsne.hpp"
#include "kernels/nearest_list.hpp"
#include "kernels/precision.hpp"
#include "kernels/shortlist.hpp"
#include "numeric/buffer.hpp"
#include "solo.hpp"
#include "twins.hpp"

namespace bigmap {
namespace {

class Kernels : public testing::TestWithParam<std::int64_t> {
  void SetUp() override { hwy::SetSupportedTargetsForTest(GetParam()); }
  void TearDown() override { hwy::SetSupportedTargetsForTest(0); }
};

INSTANTIATE_TEST_SUITE_P(EachTarget, Kernels,
                         testing::ValuesIn(hwy::SupportedAndGeneratedTargets()),
                         [](const auto& target) { return hwy::TargetName(target.param); });

/// Rough reciprocals are good to 3e-4.
constexpr double rough = 1e-3;

std::vector<float> normals(std::size_t count, std::uint64_t seed) {
  Random random(seed, "normals");
  std::vector<float> values(count);
  for (float& value : values) value = static_cast<float>(random.normal());
  return values;
}

double distance_squared(Norm norm, std::span<const float> a, std::span<const float> b) {
  double total = 0;
  for (std::size_t k = 0; k < a.size(); ++k) {
    total += std::pow(std::abs(double{a[k]} - b[k]), norm == Norm::euclidean ? 2 : 1);
  }
  return norm == Norm::euclidean ? total : total * total;
}

std::vector<double> probabilities(std::span<const float> squared, double precision,
                                  std::span<const float> weights = {}) {
  const double nearest = std::ranges::min(squared);
  std::vector<double> p;
  double total = 0;
  for (std::size_t j = 0; j < squared.size(); ++j) {
    p.push_back(std::exp(-precision * (squared[j] - nearest)));
    total += p[j] * (weights.empty() ? 1 : weights[j]);
  }
  for (double& one : p) one /= total;
  return p;
}

double perplexity_of(std::span<const float> squared, double precision,
                     std::span<const float> weights) {
  const auto p = probabilities(squared, precision, weights);
  double entropy = 0;
  for (std::size_t j = 0; j < p.size(); ++j) {
    if (p[j] > 0) entropy -= p[j] * std::log(p[j]) * (weights.empty() ? 1 : weights[j]);
  }
  return std::exp(entropy);
}

TEST_P(Kernels, DistancesMatchForAnyShapeAndBothNorms) {
  for (const std::size_t count : {1, 3, 5, 17, 40}) {
    const auto values = normals(count * 7, count);
    const Matrix<const float> rows{values.data(), count, 7};
    Panel panel;
    panel.assign(rows);
    const Buffer<float> squared(count, panel.padded_rows());
    for (const Norm norm : {Norm::euclidean, Norm::manhattan}) {
      squared_distances(norm, rows, panel, squared);
      for (std::size_t i = 0; i < count; ++i) {
        for (std::size_t j = 0; j < count; ++j) {
          const double exact = distance_squared(norm, rows[i], rows[j]);
          ASSERT_NEAR(squared(i, j), exact, 1e-6 * exact);
        }
        ASSERT_TRUE(
            std::ranges::all_of(squared[i].subspan(count), [](float x) { return std::isinf(x); }));
        ASSERT_EQ(place_of_least(squared[i]), i);
      }
    }
  }
}

TEST_P(Kernels, BitDistancesMatchForAnyLengthAndShareOfOnes) {
  const std::vector<double> shares{0, 0, 1, 1, 0.002, 0.03, 0.5, 0.5, 0.9};
  std::vector<std::int32_t> every(19);
  std::iota(every.begin(), every.end(), 0);
  for (const std::size_t length : {1, 32, 166, 2048, 16500}) {
    Random random(length, "bits");
    const Buffer<int> plain(every.size(), length);
    const Buffer<float> rows(every.size(), 1 + ceil_div(length, 32));
    for (std::size_t i = 0; i < rows.rows; ++i) {
      std::vector<std::uint32_t> words(rows.columns);
      for (std::size_t k = 0; k < length; ++k) {
        if (random.uniform() >= shares[i % shares.size()]) continue;
        plain(i, k) = 1;
        ++words[0];
        words[1 + k / 32] |= 1U << k % 32;
      }
      std::memcpy(&rows(i), words.data(), rows[i].size_bytes());
    }
    Panel panel;
    panel.assign(rows);
    const Buffer<float> squared(rows.rows, panel.padded_rows());
    std::vector<float> scattered(rows.rows);
    for (const Norm norm : {Norm::jaccard, Norm::hamming}) {
      squared_distances(norm, rows, panel, squared);
      for (std::size_t i = 0; i < rows.rows; ++i) {
        squared_distances_to(norm, rows[i], rows, every, scattered.data());
        for (std::size_t j = 0; j < rows.rows; ++j) {
          double differing = 0, either = 0;
          for (std::size_t k = 0; k < length; ++k) {
            differing += plain(i, k) ^ plain(j, k);
            either += plain(i, k) | plain(j, k);
          }
          const double exact = differing / (norm == Norm::jaccard && either > 0 ? either : 1);
          ASSERT_NEAR(squared(i, j), exact * exact, 1e-6 * exact * exact);
          ASSERT_EQ(scattered[j], squared(i, j));
        }
        ASSERT_TRUE(std::isinf(std::ranges::min(squared[i].subspan(rows.rows))));
      }
    }
  }
}

TEST_P(Kernels, PrecisionsGiveThePerplexityAtAnyScaleAndFromAnyGuess) {
  Random random(0, "precisions");
  for (int trial = 0; trial < 300; ++trial) {
    const std::size_t count = 5 + random.below(300);
    const double scale = std::pow(10, 24 * random.uniform() - 12), offset = trial % 3 * 20;
    std::vector<float> squared = normals(count, trial), weights;
    for (float& value : squared) value = static_cast<float>(scale * (offset + value * value));
    squared[random.below(count)] = INFINITY;
    while (trial % 2 && weights.size() < count) weights.push_back(weights.size() % 4 ? 1 : 1.5);
    const double wanted = 2 + random.uniform() * 0.9 * static_cast<double>(count - 4);
    const double guess = trial % 5 ? 0 : std::pow(10, 40 * random.uniform() - 20);
    const double precision = fit_precision(squared, wanted, weights, guess);
    ASSERT_NEAR(perplexity_of(squared, precision, weights) / wanted, 1, 1e-4) << trial;

    const auto exact = probabilities(squared, precision);
    to_probabilities(squared, precision);
    for (std::size_t j = 0; j < count; ++j)
      ASSERT_NEAR(squared[j], exact[j], 2e-5 * exact[j] + 1e-30);
  }
}

TEST_P(Kernels, RowsThatTieForNearestShareAllTheWeight) {
  for (const float others : {0.0F, 2.0F}) {
    std::vector<float> squared(50, others);
    std::fill_n(squared.begin(), 20, 0);
    to_probabilities(squared, fit_precision(squared, 5));
    EXPECT_NEAR(squared[0], others > 0 ? 1.0 / 20 : 1.0 / 50, 1e-6);
  }
}

TEST_P(Kernels, ShortlistsKeepTheNearestAndTheEarlierOfTies) {
  std::vector<float> squared = normals(320, 0);
  for (float& value : squared) value = std::round(20 * value * value);
  std::vector<std::int32_t> places(squared.size());
  std::iota(places.begin(), places.end(), 0);
  std::ranges::stable_sort(places, {}, [&](std::int32_t place) { return squared[place]; });
  for (const std::size_t wanted : {1, 16, 30, 400}) {
    Shortlists lists(2, wanted);
    lists.offer(0, std::span(squared).first(112), 0);
    lists.offer(0, std::span(squared).subspan(112), 112);
    std::vector<std::int32_t> names(squared.size());
    std::iota(names.begin(), names.end(), 0);
    lists.offer_new(1, std::span(squared).first(208), names.data());
    lists.offer_new(1, std::span(squared).subspan(112), &names[112]);
    const auto head = [&](const auto& list) {
      return std::span(list).first(std::min(wanted, list.size()));
    };
    EXPECT_TRUE(std::ranges::equal(lists.places(0), head(places)));
    EXPECT_TRUE(std::ranges::equal(lists.places(1), head(places)));
  }
}

TEST_P(Kernels, MergedListsKeepTheNearestAndTheEarlierOfTies) {
  Random random(0, "merging");
  ListMerger merger;
  for (int trial = 0; trial < 200; ++trial) {
    std::vector<float> by_row = normals(300, trial);
    for (float& value : by_row) value = value > 2 ? INFINITY : std::round(40 * value * value);
    const bool may_be_held = trial % 2 == 0;
    std::vector<std::int32_t> words(2 * NearestList::step * (1 + trial % 5)), rows(by_row.size()),
        plain;
    std::iota(rows.begin(), rows.end(), 0);
    const NearestList list{words};
    list.clear();
    for (std::size_t round = 0; round < 3; ++round) {
      if (may_be_held) random.shuffle(std::span(rows));
      std::vector<float> squared(lanes * 6, INFINITY);
      const std::size_t count = random.below(round == 0 ? 40 : 96);
      for (std::size_t i = 0; i < count; ++i) {
        const std::int32_t row = rows[100 * round + i];
        squared[i] = by_row[row];
        if (squared[i] < INFINITY && std::ranges::count(plain, row) == 0) plain.push_back(row);
      }
      merger.merge(list, std::span(squared).first(round_up(count, lanes)), &rows[100 * round],
                   may_be_held);
      std::ranges::stable_sort(plain, {}, [&](std::int32_t row) { return by_row[row]; });
      plain.resize(std::min(plain.size(), list.size()));
      for (std::size_t rank = 0; rank < list.size(); ++rank) {
        ASSERT_EQ(list.rows()[rank], rank < plain.size() ? plain[rank] : -1) << trial;
        ASSERT_EQ(list.squared(rank), rank < plain.size() ? by_row[plain[rank]] : INFINITY);
      }
    }
  }
}

/// A partial t-SNE on random rows, with its affinities also in plain form.
struct Partial {
  Partial(std::size_t count, std::size_t dimensions)
      : points(count), y(dimensions, round_up(count, lanes)), plain(count * count), p(build()) {
    twin::scatter_clumps(y, points, 1);
    banish_padding(y, points);
  }

  Triangle build() {
    const auto values = normals(points * 4, points);
    const Matrix<const float> rows{values.data(), points, 4};
    const auto fill = [&](std::size_t i, std::span<float> squared) {
      std::ranges::fill(squared, INFINITY);
      for (std::size_t j = 0; j < points; ++j) {
        if (j != i)
          squared[j] = static_cast<float>(distance_squared(Norm::euclidean, rows[i], rows[j]));
      }
    };
    const auto precision = [](std::size_t i, auto) { return 1.0 + static_cast<double>(i % 3); };
    std::vector<float> squared(points);
    for (std::size_t i = 0; i < points; ++i) {
      fill(i, squared);
      const auto conditional = probabilities(squared, precision(i, 0));
      for (std::size_t j = 0; j < points; ++j) {
        plain[i * points + j] += conditional[j];
        plain[j * points + i] += conditional[j];
      }
    }
    const auto distances = [&](std::size_t first, std::size_t last, Matrix<float> block) {
      for (std::size_t i = first; i < last; ++i) fill(i, block[i - first]);
    };
    return partial_affinities(points, distances, precision);
  }

  twin::Vector attraction(std::size_t i) const {
    return twin::force_on(y, points, i,
                          [&](auto j, double w) { return plain[i * points + j] * w; });
  }

  std::size_t points;
  Buffer<float> y;
  std::vector<double> plain;
  Triangle p;
};

template <class Check>
void for_each_partial(Check check) {
  for (const std::size_t dimensions : {2, 3}) {
    for (const std::size_t points : {4, 16, 37, 150}) check(Partial(points, dimensions));
  }
}

TEST_P(Kernels, PairForcesAndCostMatch) {
  for_each_partial([](const Partial& partial) {
    const auto& [points, y, plain, p] = partial;
    const Buffer<float> attraction(y.rows, y.columns), repulsion(y.rows, y.columns);
    const double q_sum = twin::sum_of_weights(y, points);
    EXPECT_NEAR(pair_forces(p, y, attraction, repulsion) / q_sum, 1, rough);
    EXPECT_LT(twin::repulsion_error(y, repulsion, points, 1), rough);
    EXPECT_LT(
        twin::force_error(attraction, points, 1, [&](auto i) { return partial.attraction(i); }),
        rough);
    EXPECT_NEAR(exact_repulsion(y, points, 0, y.columns, repulsion) / q_sum, 1, rough);
    EXPECT_LT(twin::repulsion_error(y, repulsion, points, 1), rough);

    double entropy = 0;
    for (std::size_t k = 0; k < plain.size(); ++k) {
      entropy -= plain[k] * std::log(twin::pair_of(y, k / points, k % points).w / q_sum);
    }
    EXPECT_NEAR(cross_entropy(p, y), entropy / static_cast<double>(2 * points), rough);
  });
}

TEST_P(Kernels, ADescentStepIsThePapersUpdate) {
  const Partial partial(150, 2);
  const Buffer<float> moved(2, partial.y.columns);
  std::ranges::copy(partial.y.all(), moved.data);
  descend(partial.p, 150, moved, 1, 0);
  const double q_sum = twin::sum_of_weights(partial.y, 150);
  for (std::size_t axis = 0; axis < 2; ++axis) {
    const auto [low, high] = std::ranges::minmax(partial.y[axis].first(150));
    const double rate = std::log(149.0) * (high - low) / 2;
    for (std::size_t i = 0; i < 150; ++i) {
      const auto gradient = twin::force_on(partial.y, 150, i, [&](auto j, double w) {
        return 4 * (partial.plain[i * 150 + j] / 300 - w / q_sum) * w;
      });
      ASSERT_NEAR(moved(axis, i), partial.y(axis, i) - rate * gradient[axis], 2e-4);
    }
  }
}

TEST_P(Kernels, SparseAttractionMatches) {
  for_each_partial([](const Partial& partial) {
    const auto& [points, y, plain, p] = partial;
    const EdgeCode code(points);
    std::vector<std::uint32_t> edges(y.columns * points);
    std::vector<std::uint64_t> starts;
    for (std::size_t group = 0; group <= y.columns / lanes; ++group)
      starts.push_back(group * points);
    for (std::size_t k = 0; k < plain.size(); ++k) {
      const std::size_t i = k / points, j = k % points;
      edges[(starts[i / lanes] + j) * lanes + i % lanes] =
          code.encode(j, static_cast<float>(plain[k] / 2));
    }
    std::vector<std::int32_t> codes(2 * y.columns);
    const Coded coded{{codes.data(), 2, y.columns}, {-5, -5, -5}, 10.0F / 65535};
    encode_positions(y, 0, y.columns, coded);
    const Buffer<float> attraction(y.rows, y.columns);
    const Affinities affinities{code, starts, {edges.data(), edges.size() / lanes, lanes}};
    for (const float dof : {0.1F, 0.5F, 1.0F, 3.0F, 100.0F}) {
      const twin::Kernel kernel{dof};
      double cost = 0;
      for (std::size_t k = 0; k < plain.size(); ++k) {
        cost -= plain[k] / 2 * std::log(kernel.weight(twin::pair_of(y, k / points, k % points).w));
      }
      EXPECT_NEAR(attract(affinities, coded, 0, y.columns, attraction, true, dof) / cost, 1, rough);
      const auto exact = [&](std::size_t i) {
        return twin::force_on(partial.y, partial.points, i, [&](std::size_t j, double w) {
          return partial.plain[i * partial.points + j] / 2 * kernel.attraction(w);
        });
      };
      EXPECT_LT(twin::force_error(attraction, points, 1, exact), rough) << dof;
    }
  });
}

TEST_P(Kernels, ExactRepulsionMatchesForAnyTail) {
  for_each_partial([](const Partial& partial) {
    const auto& [points, y, plain, p] = partial;
    const Buffer<float> forces(y.rows, y.columns);
    for (const float dof : {0.1F, 0.5F, 3.0F, 100.0F}) {
      const double q_sum = exact_repulsion(y, points, 0, y.columns, forces, dof);
      EXPECT_NEAR(q_sum / twin::sum_of_weights(y, points, {dof}), 1, rough) << dof;
      EXPECT_LT(twin::repulsion_error(y, forces, points, 1, {dof}), rough) << dof;
    }
  });
}

TEST_P(Kernels, AStepUsesGainsMomentumAndItsCap) {
  const auto given = normals(6 * 2 * lanes, 0);
  auto state = given;
  const auto part = [&](std::size_t index) {
    return Matrix<float>{&state[index * 2 * lanes], 2, lanes};
  };
  const std::vector<float> rates(lanes, 0.5);
  take_step({part(0),
             part(1),
             part(2),
             part(3),
             part(4),
             rates,
             4,
             3,
             0.1F,
             2,
             {1, 1, 1},
             0.25F,
             0.8F,
             1},
            0, lanes, part(5));
  for (std::size_t k = 0; k < 2 * lanes; ++k) {
    const auto was = [&](std::size_t index) { return double{given[index * 2 * lanes + k]}; };
    const double gradient = 4 * was(5) - 3 * was(3) + 0.1 * (was(0) - 1 - 2 * was(4));
    const double gain = gradient * was(1) < 0 ? was(2) + 0.2 : std::max(0.8 * was(2), 0.01);
    const double move = std::clamp(0.8 * was(1) - 0.125 * gain * gradient, -1.0, 1.0);
    EXPECT_NEAR(part(2).all()[k], gain, 1e-5);
    EXPECT_NEAR(part(1).all()[k], move, 1e-5);
    EXPECT_NEAR(part(0).all()[k], was(0) + move, 1e-5);
  }
}

TEST_P(Kernels, RepulsionOnMeshesIsNearTheExactSum) {
  constexpr std::size_t points = 3001;
  for (const auto& [dimensions, radius] :
       {std::pair{2, 0.1}, {2, 2.0}, {2, 9.0}, {3, 0.1}, {3, 2.0}, {3, 9.0}}) {
    const Buffer<float> y(dimensions, round_up(points, lanes));
    twin::scatter_clumps(y, points, radius);
    Solo solo;
    const Buffer<float> forces(dimensions, y.columns);
    Repulsion repulsion(solo.run(), points, forces);
    const twin::Spreads spreads(y, points);
    const double q_sum = repulsion.compute(y, spreads.blocks, spreads.whole);
    EXPECT_NEAR(q_sum / twin::sum_of_weights(y, points), 1, 0.02) << dimensions << ' ' << radius;
    EXPECT_LT(twin::repulsion_error(y, forces, points, 7), 0.06) << dimensions << ' ' << radius;
  }
}

TEST(Repulsion, OnMeshesIsNearTheExactSumForAnyTail) {
  constexpr std::size_t points = 1041;
  for (const std::size_t dimensions : {2, 3}) {
    for (const auto& [dof, radius] :
         {std::pair{0.1, 0.3}, {0.5, 2.0}, {0.5, 9.0}, {2.0, 2.0}, {5.0, 1.5}, {100.0, 1.5}}) {
      SCOPED_TRACE(testing::Message() << dimensions << "-D, dof " << dof << ", radius " << radius);
      const Buffer<float> y(dimensions, round_up(points, lanes)), forces(dimensions, y.columns);
      twin::scatter_clumps(y, points, radius);
      const twin::Spreads spreads(y, points);
      Solo solo;
      const double q_sum =
          Repulsion(solo.run(), points, forces, dof).compute(y, spreads.blocks, spreads.whole);
      EXPECT_NEAR(q_sum / twin::sum_of_weights(y, points, {dof}), 1, dof > 1 ? 0.05 : 0.02);
      EXPECT_LT(twin::repulsion_error(y, forces, points, 7, {dof}), 0.06);
    }
  }
}

}  // namespace
}  // namespace bigmap
