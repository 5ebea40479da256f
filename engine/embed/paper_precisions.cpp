// The paper's precisions: each row's β, fitted over the whole data set.

#include <algorithm>
#include <cmath>
#include <numeric>

#include "embed/cells.hpp"
#include "kernels/precision.hpp"
#include "numeric/buffer.hpp"
#include "numeric/random.hpp"
#include "run/run.hpp"
#include "schema/map_keys.hpp"

namespace bigmap {
namespace {

constexpr SectionOf<double> partial_precisions(partial, "precisions");
constexpr Fact<std::size_t> partial_batches(partial, "batches");

constexpr std::size_t most_exact_rows = 65536;
/// Past that, the rows of the nearest cells count exactly, and a sample stands for the others.
constexpr std::size_t near_rows = 16384;
constexpr std::size_t far_rows = 8192;

/// The β of each query against `others`, which begin with the rows from `own` on as the queries.
template <class Result>
void fit_against(const Targets& targets, std::size_t count, std::span<const float> weights,
                 std::span<const std::int32_t> queries, std::size_t own, double perplexity,
                 Result result) {
  const Buffer<float> squared(8, round_up(count, lanes));
  double precision = 0;
  for (std::size_t first = 0; first < queries.size(); first += squared.rows) {
    const auto some = queries.subspan(first, std::min(squared.rows, queries.size() - first));
    targets.squared_distances(some, squared);
    for (std::size_t i = 0; i < some.size(); ++i) {
      squared(i, own + first + i) = INFINITY;
      precision = fit_precision(squared[i].first(count), perplexity, weights, precision);
      result(some[i]) = precision;
    }
  }
}

void fit_exactly(Run& run, const Space& space, double perplexity) {
  std::vector<std::int32_t> rows(space.rows());
  std::iota(rows.begin(), rows.end(), 0);
  const auto panel =
      run.share<float>(space.is_matrix ? 0 : round_up(rows.size(), lanes), space.prepared.columns);
  run.once([&] { regroup(space.prepared, rows, panel); });
  const Targets targets(space, rows, panel);
  run.fill(section::precisions, rows.size(), 1, 32, [&](std::size_t first, Matrix<double> some) {
    fit_against(targets, rows.size(), {}, std::span(rows).subspan(first, some.rows), first,
                perplexity, [&](std::size_t row) -> double& { return some(row - first); });
  });
}

void fit_in_cell(const Space& space, const Cells& cells, std::size_t cell, Random random,
                 double perplexity, Matrix<double> precisions) {
  std::vector<std::int32_t> others(cells.rows(cell).begin(), cells.rows(cell).end());
  std::vector<bool> is_near(cells.count());
  is_near[cell] = true;
  for (const std::int32_t next : cells.nearest(cell, 4 * near_rows / cells.usual_size)) {
    if (others.size() >= near_rows || is_near[next]) continue;
    is_near[next] = true;
    others.insert(others.end(), cells.rows(next).begin(), cells.rows(next).end());
  }
  std::vector<float> weights(others.size(), 1);
  const double stride = static_cast<double>(space.rows() - others.size()) / far_rows;
  double place = stride * random.uniform();
  for (std::size_t far = 0; far < cells.count(); ++far) {
    if (is_near[far]) continue;
    const auto rows = cells.rows(far);
    for (; place < static_cast<double>(rows.size()); place += stride) {
      others.push_back(rows[static_cast<std::size_t>(place)]);
    }
    place -= static_cast<double>(rows.size());
  }
  weights.resize(others.size(), static_cast<float>(stride));
  fit_against(Targets(space, others), others.size(), weights, cells.rows(cell), 0, perplexity,
              precisions);
}

}  // namespace

void fit_precisions(Run& run) {
  const Space space(run);
  const double perplexity = run.options().real(option::perplexity);
  if (space.is_matrix || space.rows() <= most_exact_rows)
    return fit_exactly(run, space, perplexity);

  run.part(0, 0.05);
  const Cells cells(run, space);
  const auto precisions = run.keep(partial_precisions, space.rows());
  constexpr std::size_t batch = 32;
  run.part(0.05, 1);
  run.epochs(partial_batches, ceil_div(cells.count(), batch), [&](std::size_t index) {
    const std::size_t first = index * batch;
    run.phase(std::min(batch, cells.count() - first), {precisions}, [&](std::size_t task) {
      fit_in_cell(space, cells, first + task, Random(run.seed(), "far", first + task), perplexity,
                  precisions);
    });
  });
  run.put(section::precisions, precisions);
}

}  // namespace bigmap
