#include "assess/quality.hpp"

#include <algorithm>
#include <cmath>

#include "assess/label_agreement.hpp"
#include "batch/batches.hpp"
#include "neighbours/space.hpp"
#include "numeric/random.hpp"
#include "schema/cluster_keys.hpp"
#include "schema/map_keys.hpp"
#include "table/categories.hpp"
#include "text/strings.hpp"

namespace bigmap {
namespace {

constexpr std::size_t pairs = 200'000;
constexpr std::size_t pairs_in_task = 4000;

double distance(std::span<const float> a, std::span<const float> b) {
  double sum = 0;
  for (std::size_t i = 0; i < a.size(); ++i) sum += std::pow(double{a[i]} - b[i], 2);
  return std::sqrt(sum);
}

/// Two distances between the rows a and b; `index` numbers the pair.
using Distances =
    std::function<std::pair<double, double>(std::size_t a, std::size_t b, std::size_t index)>;

/// Spearman's correlation of the two over random pairs of rows.
double correlate(Run& run, std::size_t rows, const Distances& distances) {
  const auto values = run.share<float>(2, pairs);
  run.blocks(pairs, pairs_in_task, {values}, [&](std::size_t first, std::size_t last) {
    Random random(run.seed(), "pairs", 0, first);
    for (std::size_t i = first; i < last; ++i) {
      const std::size_t a = random.below(rows);
      std::tie(values(0, i), values(1, i)) = distances(a, random.below(rows), i);
    }
  });
  run.phase(2, {values}, [&](std::size_t side) { replace_by_ranks(values[side]); });
  return correlation(values[0], values[1]);
}

/// Compares the first of ptSNE's layers with the others, which take turns over the sampled pairs.
void compare_layers(Run& run, std::size_t dimensions, std::vector<Figure>& figures) {
  if (!run.has(section::layers)) return;
  const auto layers = run.open(section::layers);
  const std::size_t others = layers.columns / dimensions - 1;
  if (others == 0) return;
  const auto at = [&](std::size_t row, std::size_t layer) {
    return layers[row].subspan(layer * dimensions, dimensions);
  };
  const auto distances = [&](std::size_t a, std::size_t b, std::size_t index) {
    const std::size_t other = 1 + index % others;
    return std::pair(distance(at(a, 0), at(b, 0)), distance(at(a, other), at(b, other)));
  };
  figures.push_back({"layer_correlation", correlate(run, layers.rows, distances)});

  const auto gap = run.share<double>(1);
  run.once([&] {
    std::vector<float> low(dimensions, INFINITY);
    std::vector<float> high(dimensions, -INFINITY);
    for (std::size_t row = 0; row < layers.rows; ++row) {
      for (std::size_t axis = 0; axis < dimensions; ++axis) {
        low[axis] = std::min(low[axis], layers(row, axis));
        high[axis] = std::max(high[axis], layers(row, axis));
      }
      for (std::size_t other = 1; other <= others; ++other) {
        gap(0) += distance(at(row, 0), at(row, other));
      }
    }
    gap(0) /= distance(low, high) * layers.rows * others;
  });
  figures.push_back({"layer_gap", gap(0)});
}

/// The share of queries whose own label wins among their nearest on the map.
double accuracy(const Neighbourhoods& found, std::span<const std::int32_t> labels) {
  double right = 0;
  std::vector<std::int32_t> votes;
  for (std::size_t q = 0; q < found.queries.size(); ++q) {
    votes.clear();
    for (const std::int32_t row : found.nearest[q]) votes.push_back(labels[row]);
    std::ranges::sort(votes);
    const auto support = [&](std::int32_t label) { return std::ranges::count(votes, label); };
    right += !votes.empty() && std::ranges::max(votes, {}, support) == labels[found.queries[q]];
  }
  return right / found.queries.size();
}

void compare_clusters(Run& run, const Annotation& labels, std::vector<Figure>& figures) {
  const auto clusters = run.open(section::clusters);
  // By custom, a class numbered -1 holds the rows that have no label.
  const auto none = std::ranges::find(labels.levels, "-1") - labels.levels.begin();
  const auto agreement = run.share<Agreement>(1);
  run.once([&] { agreement(0) = compare_partitions(labels.codes.all(), clusters.all(), none); });
  figures.push_back({"ari", agreement(0).ari});
  figures.push_back({"purity", agreement(0).purity});
  figures.push_back({"clusters", static_cast<double>(agreement(0).clusters)});
}

double mixing_on_map(Run& run, const Neighbourhoods& found,
                     const std::optional<Annotation>& labels) {
  const std::string asked = run.job().options.text(option::batch);
  const std::string name = asked.empty() ? sample_annotation(run) : asked;
  if (name.empty()) return NAN;
  const Annotation batches = open_categories(run, option::batch, name);
  const auto figure = run.share<double>(1);
  run.once([&] {
    const bool has_classes = labels && labels->name != name;
    figure(0) = mixing(batches, has_classes ? labels->codes.all() : std::span<const std::int32_t>(),
                       found.queries, found.nearest);
  });
  return figure(0);
}

}  // namespace

Quality measure_quality(Run& run, Matrix<const float> map) {
  const Neighbourhoods found = compare_neighbourhoods(run, map);
  std::vector<Figure> figures;
  for (const auto [size, kept, rescaled] : found.curve) {
    // With a K near n, even a random map would score well.
    if (size == 10 || ((size == 100 || size == 1000) && 4 * size < map.rows)) {
      figures.push_back({fmt::format("recall@{}", size), kept});
    }
  }
  figures.push_back({"area", found.area});

  const Space space(run);
  const auto distances = [&](std::size_t a, std::size_t b, std::size_t) {
    return std::pair<double, double>(space.squared_distance(a, b), distance(map[a], map[b]));
  };
  figures.push_back({"correlation", correlate(run, map.rows, distances)});
  compare_layers(run, map.columns, figures);

  const auto labels = open_labels(run);
  if (labels) figures.push_back({"accuracy", accuracy(found, labels->codes.all())});
  if (run.has(section::clusters) && labels) {
    compare_clusters(run, *labels, figures);
  } else if (run.has(section::clusters)) {
    figures.push_back({"clusters", static_cast<double>(run.catalogue().get(fact::clusters))});
  }
  figures.push_back({"mixing", mixing_on_map(run, found, labels)});
  std::erase_if(figures, [](const Figure& figure) { return !std::isfinite(figure.value); });
  return {figures, found.curve};
}

std::string to_json(const std::vector<Figure>& figures) {
  std::vector<std::string> members;
  for (const auto& [name, value] : figures) {
    members.push_back(fmt::format("\"{}\":{:.{}f}", name, value, name == "clusters" ? 0 : 6));
  }
  return "{" + join(members, ",") + "}";
}

}  // namespace bigmap
