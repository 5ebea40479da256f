#include "export/neighbour_graph.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "formats/sources/sparse_entries.hpp"
#include "neighbours/space.hpp"
#include "schema/list_keys.hpp"
#include "schema/map_keys.hpp"

namespace bigmap {
namespace {

/// Each row's edges to its neighbours.
struct Links {
  explicit Links(Run& run) : ends(run.open(section::neighbours)), space(run) {
    if (run.has(section::given_distances)) given = run.open(section::given_distances);
  }

  /// Fewer than its ends where the user gave the row a short list.
  std::vector<float> distances(std::size_t row) const {
    if (given.data != nullptr)
      return {given[row].begin(), std::ranges::lower_bound(given[row], INFINITY)};
    std::vector<float> lengths;
    for (const std::int32_t end : ends[row]) {
      lengths.push_back(std::sqrt(space.squared_distance(row, end)));
    }
    return lengths;
  }

  Array<const std::int32_t> ends;
  Space space;
  Array<const float> given;
};

/// exp(-(d - ρ) / σ), where ρ is the least distance above 0, and σ makes them sum to log2(k + 1).
/// As in UMAP, σ is at least a thousandth of the mean distance.
std::vector<float> memberships(std::vector<float> distances) {
  const double count = static_cast<double>(distances.size()) + 1;
  const double mean = std::accumulate(distances.begin(), distances.end(), 0.0) / count;
  float nearest = INFINITY;
  for (const float distance : distances) {
    if (distance > 0) nearest = std::min(nearest, distance);
  }
  for (float& distance : distances) distance = std::max(distance - nearest, 0.0F);

  // The sum is convex and falls with 1 / σ, so Newton's steps from 0 rise to the root.
  const double highest = mean > 0 ? 1000 / mean : 0;
  double rate = 0;
  while (rate < highest) {
    double excess = -std::log2(count), slope = 0;
    for (const float gap : distances) {
      const double weight = std::exp(-rate * gap);
      excess += weight;
      slope += gap * weight;
    }
    if (!(excess > 1e-5)) break;
    rate = slope > 0 ? std::min(rate + excess / slope, highest) : highest;
  }
  for (float& gap : distances) gap = static_cast<float>(std::exp(-rate * gap));
  return distances;
}

Sheet edge_sheet(Run& run, std::string_view stem, bool as_weights) {
  const Links links(run);
  std::vector<std::string> names;
  for (std::size_t k = 0; k < links.ends.columns; ++k) {
    names.push_back(fmt::format("{}_{}", stem, k));
  }
  const auto read = [=, values = std::vector<float>()](std::size_t row) mutable {
    values = as_weights ? memberships(links.distances(row)) : links.distances(row);
    values.resize(links.ends.columns, as_weights ? 0 : INFINITY);
    return std::string_view(reinterpret_cast<const char*>(values.data()),
                            values.size() * sizeof(float));
  };
  return {links.ends.rows, {{names, Type::f32, read}}};
}

/// A row's entries come nearest first, as Scanpy expects.
class DistanceRows : public Source {
 public:
  explicit DistanceRows(Links links) : links_(std::move(links)) {
    type = Type::f32;
    is_sparse = true;
    columns = links_.ends.rows;
  }
  double fraction() const override { return (1.0 + row_) / (1.0 + columns); }

 private:
  void fill(Block& block) override {
    for (; row_ < columns && block.values.size() < block_bytes; ++row_, ++block.rows) {
      const std::vector<float> lengths = links_.distances(row_);
      block.values.append(reinterpret_cast<const char*>(lengths.data()),
                          lengths.size() * sizeof(float));
      for (const std::int32_t end : links_.ends[row_].first(lengths.size()))
        block.indices.push_back(end);
      block.starts.push_back(std::ssize(block.indices));
    }
  }

  Links links_;
  std::size_t row_ = 0;
};

/// The fuzzy union of the memberships a and b in an edge's two directions: a + b - ab.
class ConnectivityRows : public Source {
 public:
  ConnectivityRows(const Links& links, const std::string& scratch) : halves_(scratch) {
    type = Type::f32;
    is_sparse = true;
    columns = halves_.columns = links.ends.rows;
    for (std::size_t row = 0; row < columns; ++row) {
      const std::vector<float> weights = memberships(links.distances(row));
      for (std::size_t k = 0; k < weights.size(); ++k) {
        if (weights[k] == 0) continue;
        halves_.add(row, links.ends(row, k), weights[k]);
        halves_.add(links.ends(row, k), row, weights[k]);
      }
    }
    halves_.finish(columns);
  }
  double fraction() const override { return halves_.fraction(); }

 private:
  void fill(Block& block) override {
    Block both;
    halves_.read(both);
    const std::vector<double> weights = widen(halves_.type, both.values);
    std::vector<double> unions;
    for (; block.rows < both.rows; ++block.rows) {
      std::map<std::int32_t, double> edges;
      for (auto k = both.starts[block.rows]; k < both.starts[block.rows + 1]; ++k) {
        double& other = edges[both.indices[k]];
        other = other + weights[k] - other * weights[k];
      }
      for (const auto& [end, weight] : edges) {
        block.indices.push_back(end);
        unions.push_back(weight);
      }
      block.starts.push_back(std::ssize(unions));
    }
    append_as(type, unions, block.values);
  }

  Entries halves_;
};

}  // namespace

Sheet neighbour_distances(Run& run, const SectionKey& /*neighbours*/) {
  return edge_sheet(run, "distance", false);
}

Sheet neighbour_weights(Run& run, const SectionKey& /*neighbours*/) {
  return edge_sheet(run, "weight", true);
}

std::optional<NeighbourGraph> neighbour_graph(Run& run) {
  if (!run.has(section::neighbours)) return {};
  const Links links(run);
  const bool is_given = run.options().text(option::input_kind) != "rows";
  return NeighbourGraph{
      links.ends.columns, is_given ? "precomputed" : run.options().text(option::metric),
      std::make_unique<DistanceRows>(links),
      std::make_unique<ConnectivityRows>(links, run.job().options.text(option::scratch))};
}

}  // namespace bigmap
