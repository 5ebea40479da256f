#include <algorithm>
#include <cmath>

#include "prepare/components.hpp"
#include "prepare/landmarks.hpp"
#include "prepare/preparation.hpp"
#include "prepare/prepared_rows.hpp"
#include "prepare/robust_moments.hpp"
#include "prepare/single_precision.hpp"
#include "run/run.hpp"
#include "schema/input_keys.hpp"
#include "schema/map_keys.hpp"
#include "schema/preparation_keys.hpp"

namespace bigmap {
namespace {

constexpr std::size_t rows_together = 1 << 13;
constexpr std::size_t most_landmarks = 200;

/// The first `columns` of `count` rows from all over `matrix`.
RowSource sample_of(Matrix<const float> matrix, std::size_t count, std::size_t columns) {
  count = std::min(count, matrix.rows);
  return {count, columns, [=](std::size_t index, Row& row) {
            const auto values =
                matrix[count < matrix.rows ? sampled(index, count, matrix.rows) : index];
            row.values.assign(values.data(), values.data() + columns);
          }};
}

Array<float> principal_scores(Run& run, Matrix<const float> prepared, std::size_t dimensions) {
  const std::size_t count = std::min(dimensions, prepared.columns);
  const Components found =
      principal_components(run, sample_of(prepared, 1 << 14, prepared.columns), count);
  const Projection projection(sample_of(prepared, prepared.rows, prepared.columns),
                              found.centre.all(), found.axes);
  auto scores = run.share<float>(prepared.rows, count);
  run.blocks(scores.rows, projection.batch(), {scores}, [&](std::size_t first, std::size_t last) {
    projection.apply(first, scores.slice(first, last));
  });
  return scores;
}

Array<float> landmark_scores(Run& run, Matrix<const float> distances, std::size_t dimensions) {
  std::vector<std::size_t> chosen(std::min(distances.rows, most_landmarks));
  for (std::size_t a = 0; a < chosen.size(); ++a) {
    chosen[a] = sampled(a, chosen.size(), distances.rows);
  }
  auto scores = run.share<float>(distances.rows, dimensions);
  run.once([&] {
    const Landmarks landmarks(chosen.size(), dimensions, [&](std::size_t a, std::size_t b) {
      return distances(chosen[a], chosen[b]);
    });
    std::vector<double> position;
    for (std::size_t i = 0; i < scores.rows; ++i) {
      position.assign(dimensions, 0);
      landmarks.place([&](std::size_t a) { return distances(chosen[a], i); }, position);
      std::ranges::transform(position, scores[i].begin(), narrow);
    }
  });
  return scores;
}

Array<float> bit_scores(Run& run, Matrix<const float> bits, std::size_t dimensions) {
  const Norm norm = prepared_norm(run);
  std::vector<std::int32_t> chosen(std::min(bits.rows, most_landmarks));
  for (std::size_t a = 0; a < chosen.size(); ++a) {
    chosen[a] = static_cast<std::int32_t>(sampled(a, chosen.size(), bits.rows));
  }
  Panel panel;
  panel.assign(bits, chosen);
  const Buffer<float> between(chosen.size(), panel.padded_rows());
  squared_distances(norm, bits, chosen, panel.view(), between);
  const Landmarks landmarks(chosen.size(), dimensions,
                            [&](std::size_t a, std::size_t b) { return std::sqrt(between(a, b)); });
  auto scores = run.share<float>(bits.rows, dimensions);
  run.blocks(scores.rows, 512, {scores}, [&](std::size_t first, std::size_t last) {
    const Buffer<float> squared(last - first, panel.padded_rows());
    squared_distances(norm, bits.slice(first, last), panel, squared);
    std::vector<double> position;
    for (std::size_t i = 0; i < squared.rows; ++i) {
      position.assign(dimensions, 0);
      landmarks.place([&](std::size_t a) { return std::sqrt(squared(i, a)); }, position);
      std::ranges::transform(position, scores[first + i].begin(), narrow);
    }
  });
  return scores;
}

/// A coordinate of a start, from one in deviations.
double tamed(double score, Random& random) {
  constexpr double reach = 8;      // Outliers start no further out.
  constexpr double jitter = 1e-3;  // No gradient can lift a flat axis, or part equal rows.
  return std::clamp(score, -reach, reach) + jitter * (2 * random.uniform() - 1);
}

/// Makes `start` from the leading columns of `scores`, with deviation 1 on the first axis.
void start_from(Run& run, Matrix<const float> scores, std::size_t dimensions) {
  const std::size_t axes = std::min(dimensions, scores.columns);
  const Moments moments = column_moments(run, "spread", sample_of(scores, 1 << 14, axes));
  const double deviation = std::ranges::max(moments.deviations);
  const std::uint64_t seed = run.seed();
  run.fill(section::start, scores.rows, dimensions, rows_together,
           [&](std::size_t first, Matrix<float> start) {
             for (std::size_t i = 0; i < start.rows; ++i) {
               Random random(seed, "start", 0, first + i);
               for (std::size_t k = 0; k < dimensions; ++k) {
                 const double score = k < axes && deviation > 0
                                          ? (scores(first + i, k) - moments.means[k]) / deviation
                                          : 0;
                 start(i, k) = static_cast<float>(tamed(score, random));
               }
             }
           });
}

/// Makes `start` from the positions that the user gave, unless they are all the same.
bool start_as_given(Run& run) {
  const auto given = run.open(section::given_start);
  const RowSource source{given.rows, given.columns, [&](std::size_t index, Row& row) {
                           row.values.assign(given[index].begin(), given[index].end());
                         }};
  const Moments moments = column_moments(run, "given", source);
  const auto [narrowest, widest] = std::ranges::minmax(moments.deviations);
  if (widest == 0) {
    run.warn("the start puts the rows all in one place, so principal components are used instead");
    return false;
  }
  // From further apart, rows cannot reach their neighbours. Only ptSNE's steps grow with the map.
  const double room = run.options().choice(option::method) == Method::ptsne ? 100 : 10;
  const bool is_usable = widest <= 1.5 * room && narrowest >= 1e-6 &&
                         std::ranges::all_of(moments.means, [&](double mean) {
                           return std::abs(mean) < 1e3 * widest;
                         });
  if (!is_usable) {
    run.note(fmt::format("The start was rescaled from a deviation of {:.3g} to 5", widest));
  }
  const std::uint64_t seed = run.seed();
  run.fill(section::start, given.rows, given.columns, rows_together,
           [&](std::size_t first, Matrix<float> start) {
             for (std::size_t i = 0; i < start.rows; ++i) {
               Random random(seed, "start", 0, first + i);
               for (std::size_t k = 0; k < start.columns; ++k) {
                 const double at = given(first + i, k);
                 start(i, k) =
                     narrow(is_usable ? at : 5 * tamed((at - moments.means[k]) / widest, random));
               }
             }
           });
  return true;
}

}  // namespace

void choose_start(Run& run) {
  if (run.has(section::given_start) && start_as_given(run)) return;
  if (run.options().text(option::init) == "random") return;

  const std::size_t dimensions = run.options().integer(option::dimensions);
  const auto prepared = open_prepared(run);
  if (run.catalogue().get(fact::space) == "matrix") {
    start_from(run, landmark_scores(run, prepared, dimensions), dimensions);
  } else if (counts_bits(prepared_norm(run))) {
    start_from(run, bit_scores(run, prepared, dimensions), dimensions);
  } else if (run.has(section::preparation_axes)) {
    start_from(run, prepared, dimensions);
  } else {
    start_from(run, principal_scores(run, prepared, dimensions), dimensions);
  }
}

}  // namespace bigmap
