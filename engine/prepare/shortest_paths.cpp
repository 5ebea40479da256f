#include "prepare/shortest_paths.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "numeric/order_statistic.hpp"
#include "prepare/given_lists.hpp"
#include "prepare/graph.hpp"
#include "prepare/landmarks.hpp"
#include "prepare/row.hpp"
#include "prepare/row_sums.hpp"
#include "prepare/single_precision.hpp"
#include "schema/input_keys.hpp"
#include "schema/preparation_keys.hpp"
#include "table/table.hpp"
#include "text/strings.hpp"

namespace bigmap {
namespace {

constexpr SectionOf<float> partial_landmarks(partial, "landmarks");

constexpr std::size_t most_nodes_in_matrix = 4096;
constexpr std::size_t landmark_count = 64;
constexpr std::size_t coordinate_count = 16;

/// The connected pieces of a graph, in the order of their lowest nodes.
class Pieces {
 public:
  Pieces(Run& run, const Graph& graph)
      : members_(run.share<std::int32_t>(graph.nodes())),
        starts_(run.share<std::size_t>(graph.nodes() + 1)),
        count_(run.share<std::size_t>(1)) {
    run.once([&] {
      std::vector<bool> seen(graph.nodes());
      std::size_t listed = 0;
      const auto visit = [&](std::int32_t node) {
        if (!seen[node]) members_(listed++) = node;
        seen[node] = true;
      };
      for (std::size_t root = 0; root < graph.nodes(); ++root) {
        if (seen[root]) continue;
        std::size_t next = listed;
        visit(static_cast<std::int32_t>(root));
        for (; next < listed; ++next)
          std::ranges::for_each(graph.neighbours(members_(next)), visit);
        starts_(++count_(0)) = listed;
      }
    });
  }

  std::size_t count() const { return count_(0); }
  /// Breadth first.
  std::span<const std::int32_t> members(std::size_t piece) const {
    return members_.slice(starts_(piece), starts_(piece + 1)).all();
  }
  std::size_t landmarks(std::size_t piece) const {
    return std::min(landmark_count, members(piece).size());
  }
  std::int32_t landmark(std::size_t piece, std::size_t index) const {
    return members(piece)[sampled(index, landmarks(piece), members(piece).size())];
  }
  /// Landmark `index` of every piece that has so many, so that one search serves them all.
  std::vector<std::int32_t> sources(std::size_t index) const {
    std::vector<std::int32_t> nodes;
    for (std::size_t piece = 0; piece < count(); ++piece) {
      if (index < landmarks(piece)) nodes.push_back(landmark(piece, index));
    }
    return nodes;
  }

 private:
  Array<std::int32_t> members_;
  Array<std::size_t> starts_;
  Array<std::size_t> count_;
};

/// The median of the first positive lengths; 0 if there is none.
double typical_length(const Table& table) {
  std::vector<double> lengths;
  std::vector<double> positive;
  for (std::size_t node = 0; node < table.rows() && positive.size() < 4096; ++node) {
    table.read_entries(node, lengths);
    for (std::size_t i = 0; i < lengths.size(); ++i) {
      const bool loop = static_cast<std::size_t>(table.indices(node)[i]) == node;
      if (!loop && lengths[i] > 0) positive.push_back(lengths[i]);
    }
  }
  return positive.empty() ? 0 : ranked(positive, (positive.size() - 1) / 2);
}

void store_lengths(Run& run, std::size_t nodes, double factor) {
  const Type type = run.catalogue().section(section::data_values).type;
  const auto values = run.open_bytes(section::data_values);
  run.fill(section::graph_lengths, run.catalogue().section(section::data_values).rows, 1, 1 << 16,
           [&](std::size_t first, Matrix<float> part) {
             std::vector<double> wide(part.rows);
             to_doubles(type, values.get() + first * size_of(type), part.rows, wide.data());
             for (std::size_t i = 0; i < part.rows; ++i)
               part(i) = edge_length(wide[i] * factor, nodes);
           });
}

void store_edges(Run& run, bool from_lists) {
  const Table table(run);
  const double factor = safe_factor(typical_length(table));
  record_factor(run, factor);
  from_lists ? join_lists(run, factor) : store_lengths(run, table.rows(), factor);
  const auto lengths = run.open(section::graph_lengths);
  const auto shortest = run.share<float>(1);
  run.once([&] { shortest(0) = std::ranges::min(lengths.all()); });
  run.catalogue().set(fact::graph_shortest, shortest(0));
}

/// At least the diameter of every piece, which is at most twice the reach from any of its nodes.
float gap_between(Run& run, const Graph& graph, const Pieces& pieces) {
  const auto distances = run.share<float>(graph.nodes());
  const auto gap = run.share<float>(1);
  run.once([&] {
    graph.distances_from(pieces.sources(0), distances.all());
    gap(0) = 2.5F * std::ranges::max(distances.all());
  });
  return gap(0);
}

void fill_matrix(Run& run, const Graph& graph, float gap) {
  const std::size_t nodes = graph.nodes();
  const double row_cost = 50.0 * nodes + 2.0 * run.catalogue().section(section::data_indices).rows;
  run.fill(section::prepared, nodes, nodes, rows_in_task(nodes, row_cost),
           [&](std::size_t first, Matrix<float> rows) {
             for (std::size_t i = 0; i < rows.rows; ++i) {
               const auto source = static_cast<std::int32_t>(first + i);
               graph.distances_from({&source, 1}, rows[i]);
               std::ranges::replace(rows[i], std::numeric_limits<float>::infinity(), gap);
             }
           });
  run.catalogue().set(fact::space, "matrix");
}

/// Random directions in many dimensions are nearly at right angles, so these points are all about
/// `gap` apart.
std::vector<double> centre_of_piece(std::uint64_t seed, std::size_t piece, double gap) {
  Random random(seed, "pieces", 0, piece);
  std::vector<double> centre(coordinate_count);
  double squares = 0;
  for (double& value : centre) squares += std::pow(value = random.normal(), 2);
  for (double& value : centre) value *= gap / std::sqrt(2 * squares);
  return centre;
}

void fill_coordinates(Run& run, const Graph& graph, const Pieces& pieces, float gap) {
  run.part(0.1, 0.9);
  const auto distances = run.fill(
      partial_landmarks, landmark_count, graph.nodes(), 1,
      [&](std::size_t index, auto row) { graph.distances_from(pieces.sources(index), row.all()); });
  const auto prepared = run.create(section::prepared, graph.nodes(), coordinate_count);
  const std::size_t together = ceil_div(pieces.count(), 1024);
  run.blocks(pieces.count(), together, {prepared}, [&](std::size_t first, std::size_t last) {
    for (std::size_t piece = first; piece < last; ++piece) {
      const Landmarks landmarks(
          pieces.landmarks(piece), coordinate_count,
          [&](std::size_t a, std::size_t b) { return distances(a, pieces.landmark(piece, b)); });
      const auto centre = centre_of_piece(run.seed(), piece, pieces.count() > 1 ? gap : 0);
      std::vector<double> position;
      for (const std::int32_t node : pieces.members(piece)) {
        position = centre;
        landmarks.place([&](std::size_t a) { return distances(a, node); }, position);
        std::ranges::transform(position, prepared[node].begin(), narrow);
      }
    }
  });
  run.catalogue().set(fact::space, "euclidean");
}

}  // namespace

void survey_graph(Run& run) {
  const Table table(run);
  if (typical_length(table) == 0) {
    refuse(
        "the graph has no edge of positive length between two nodes, so there is nothing to map");
  }
  if (run.options().choice(option::input_kind) == InputKind::neighbours) return survey_lists(run);
  run.note(table.rows() <= most_nodes_in_matrix
               ? "Preparing: shortest paths between all nodes"
               : fmt::format("Preparing: shortest paths to the nearest nodes and to {} landmarks",
                             landmark_count));
}

void prepare_graph(Run& run) {
  run.part(0, 0.1);
  const bool from_lists = run.options().choice(option::input_kind) == InputKind::neighbours;
  store_edges(run, from_lists);
  const Graph graph(run);
  const Pieces pieces(run, graph);
  const float gap = gap_between(run, graph, pieces);
  run.catalogue().set(fact::graph_gap, gap);
  if (pieces.count() > 1) {
    run.note(fmt::format("The graph is in {} pieces, which are kept {:g} apart",
                         with_commas(pieces.count()), gap));
  }
  if (from_lists || graph.nodes() > most_nodes_in_matrix)
    return fill_coordinates(run, graph, pieces, gap);
  run.part(0.1, 1);
  fill_matrix(run, graph, gap);
}

}  // namespace bigmap
