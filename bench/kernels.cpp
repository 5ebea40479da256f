// The hot kernels on one core, beside their plain forms. `flops` counts a multiply-add as two.

#include <benchmark/benchmark.h>

#include <numeric>

#include "cell_to_cell.hpp"
#include "embed/partial_tsne.hpp"
#include "kernels/precision.hpp"
#include "numeric/buffer.hpp"
#include "solo.hpp"
#include "twins.hpp"

namespace bigmap {
namespace {

void count(benchmark::State& state, const char* name, std::size_t each) {
  state.counters[name] = {static_cast<double>(each), benchmark::Counter::kIsIterationInvariantRate};
}

/// Independent chains of multiply-adds: the most that this core can do.
template <class Vector>
[[gnu::always_inline]] inline float multiply_add(int rounds) {
  Vector chains[12] = {};
  for (int k = 0; k < 12; ++k) chains[k] += static_cast<float>(k);
  for (int round = 0; round < rounds; ++round) {
#pragma GCC unroll 12
    for (Vector& chain : chains) chain = chain * 0.5F + 1;
  }
  for (int k = 1; k < 12; ++k) chains[0] += chains[k];
  return chains[0][0];
}

using Floats16 [[gnu::vector_size(64)]] = float;
using Floats8 [[gnu::vector_size(32)]] = float;
[[gnu::target("avx512f")]] float multiply_add_16(int rounds) {
  return multiply_add<Floats16>(rounds);
}
[[gnu::target("fma")]] float multiply_add_8(int rounds) { return multiply_add<Floats8>(rounds); }

void peak(benchmark::State& state) {
  if (!__builtin_cpu_supports("fma")) return state.SkipWithError("no multiply-add instruction");
  const bool is_wide = __builtin_cpu_supports("avx512f");
  int rounds = 10000;
  for (auto _ : state) {
    benchmark::DoNotOptimize(rounds);
    benchmark::DoNotOptimize(is_wide ? multiply_add_16(rounds) : multiply_add_8(rounds));
  }
  count(state, "flops", std::size_t{10000} * 12 * (is_wide ? 16 : 8) * 2);
}
BENCHMARK(peak);

struct Rows : Buffer<float> {
  Rows(std::size_t count, std::size_t columns) : Buffer<float>(count, columns) {
    Random random(0, "rows");
    for (float& value : all()) value = static_cast<float>(random.normal());
    panel.assign(*this);
  }
  Triangle affinities() const {
    double precision = 0;
    return partial_affinities(
        rows,
        [&](auto first, auto last, Matrix<float> squared) {
          squared_distances(Norm::euclidean, slice(first, last), panel, squared);
        },
        [&](auto, auto squared) { return precision = fit_precision(squared, 30, {}, precision); });
  }
  Panel panel;
};

void distances(benchmark::State& state) {
  const Rows rows(128, 50);
  const Buffer<float> squared(128, 128);
  for (auto _ : state) squared_distances(Norm::euclidean, rows, rows.panel, squared);
  count(state, "flops", std::size_t{128} * 128 * 50 * 3);
}
BENCHMARK(distances);

void partial_affinities(benchmark::State& state) {
  const Rows rows(state.range(0), 50);
  for (auto _ : state) benchmark::DoNotOptimize(rows.affinities());
  count(state, "pairs", rows.rows * rows.rows / 2);
}
BENCHMARK(partial_affinities)->Arg(336)->Arg(1000);

void ptsne_step(benchmark::State& state) {
  const std::size_t z = state.range(0);
  const Triangle p = Rows(z, 10).affinities();
  const Buffer<float> y(2, p.padded_points());
  twin::scatter_clumps(y, z, 2);
  for (auto _ : state) descend(p, z, y, 1, 0);
  count(state, "pairs", z * z / 2);
  count(state, "flops", z * z / 2 * 26);
}
BENCHMARK(ptsne_step)->Arg(336)->Arg(1000)->Arg(4000);

/// The same step in plain double precision, also meeting each pair once.
void plain_step(benchmark::State& state) {
  const std::size_t z = state.range(0);
  const std::vector<double> p(z * z, 1 / static_cast<double>(z * z));
  Random random(0, "plain");
  std::vector<std::array<double, 2>> y(z);
  for (auto& point : y) point = {random.normal(), random.normal()};
  for (auto _ : state) {
    std::vector<std::array<double, 2>> pull(z), push(z);
    double q_sum = 0;
    for (std::size_t i = 0; i < z; ++i) {
      std::array<double, 2> own_pull{}, own_push{};
      for (std::size_t j = i + 1; j < z; ++j) {
        const std::array gap{y[i][0] - y[j][0], y[i][1] - y[j][1]};
        const double w = 1 / (1 + gap[0] * gap[0] + gap[1] * gap[1]), pw = p[i * z + j] * w;
        q_sum += 2 * w;
        for (int a = 0; a < 2; ++a) {
          own_pull[a] += pw * gap[a], pull[j][a] -= pw * gap[a];
          own_push[a] += w * w * gap[a], push[j][a] -= w * w * gap[a];
        }
      }
      for (int a = 0; a < 2; ++a) pull[i][a] += own_pull[a], push[i][a] += own_push[a];
    }
    for (std::size_t i = 0; i < z; ++i) {
      for (int a = 0; a < 2; ++a) y[i][a] -= 28 * (pull[i][a] - push[i][a] / q_sum);
    }
  }
  benchmark::DoNotOptimize(y);
  count(state, "pairs", z * z / 2);
}
BENCHMARK(plain_step)->Arg(1000);

void attraction(benchmark::State& state) {
  constexpr std::size_t points = 60000, degree = 50;
  const EdgeCode code(points);
  Random random(0, "edges");
  std::vector<std::uint32_t> edges(points * degree);
  for (std::size_t k = 0; k < edges.size(); ++k) {
    edges[k] = code.encode((k / degree + random.below(4000)) % points, 1.0F / degree);
  }
  std::vector<std::uint64_t> starts;
  while (starts.size() <= points / lanes) starts.push_back(starts.size() * degree);
  std::vector<std::int32_t> codes(points);
  const Buffer<float> forces(2, points);
  for (auto _ : state) {
    attract({code, starts, {edges.data(), edges.size() / lanes, lanes}},
            {{codes.data(), 1, points}, {}, 0.01F}, 0, points, forces, false);
  }
  count(state, "edges", edges.size());
  count(state, "flops", edges.size() * 13);
}
BENCHMARK(attraction);

/// A map of the width that so many points reach, which is about 200 for 60,000.
struct Clumps : Buffer<float> {
  explicit Clumps(std::size_t count) : Buffer<float>(2, round_up(count, lanes)), points(count) {
    twin::scatter_clumps(*this, points, 20 * std::pow(static_cast<double>(points) / 60000, 0.2));
  }
  void report(benchmark::State& state, Matrix<const float> forces) const {
    count(state, "points", points);
    state.counters["error"] = twin::repulsion_error(*this, forces, points, points / 100);
  }
  std::size_t points;
};

void repulsion_on_meshes(benchmark::State& state) {
  const Clumps y(state.range(0));
  Solo solo;
  const Buffer<float> forces(2, y.columns);
  Repulsion repulsion(solo.run(), y.points, forces);
  const twin::Spreads spreads(y, y.points);
  repulsion.compute(y, spreads.blocks, spreads.whole);
  for (auto _ : state) repulsion.compute(y, spreads.blocks, spreads.whole);
  y.report(state, forces);
}
BENCHMARK(repulsion_on_meshes)->Arg(10'000)->Arg(60'000)->Arg(1'000'000)->Arg(10'000'000);

void repulsion_cell_to_cell(benchmark::State& state) {
  const Clumps y(state.range(0));
  const Buffer<float> forces(2, y.columns);
  for (auto _ : state) repel_cell_to_cell(y, y.points, static_cast<int>(state.range(1)), forces);
  y.report(state, forces);
}
BENCHMARK(repulsion_cell_to_cell)
    ->ArgsProduct({{60'000}, {5, 6, 7}})
    ->ArgsProduct({{1'000'000}, {7, 8, 9}});

}  // namespace
}  // namespace bigmap
