// The defaults of mapping, which follow from the size of the input.

#include <algorithm>
#include <cmath>

#include "core/text.hpp"
#include "embed/room.hpp"
#include "run/stages.hpp"

namespace bigmap {
namespace {

constexpr double fewest_rows = 4;
constexpr double most_refined_rows = 1 << 27;  // An edge's index and weight share 32 bits.
constexpr double most_neighbours = 3000;

/// Settles chunks and layers for partials of about `wanted` points, and returns their points.
double settle_chunks(Options& options, double rows, double layers, double wanted) {
  const std::string because = fmt::format("for {} rows", rows);
  if (options.is_given("chunks")) layers = std::min(layers, options.real("chunks"));
  options.settle("layers", layers);
  options.require("layers", 1, options.is_given("chunks") ? options.real("chunks") : rows,
                  options.is_given("chunks") ? "as it cannot exceed --chunks" : because);
  layers = options.real("layers");
  options.settle("chunks", std::clamp(std::round(rows * layers / wanted), layers, rows));
  const double most = std::max(layers, std::floor(rows / std::ceil(fewest_rows / layers)));
  options.require("chunks", layers, most, because + ", so that a partial t-SNE has 4 points");
  return rows * layers / options.real("chunks");
}

double settle_ptsne(Options& options, double rows) {
  const double z = settle_chunks(options, rows, 2, 1000);
  options.settle("perplexity", std::min(std::round(7 * rows / z), std::ceil(rows / 3)));
  options.settle("epochs", std::floor(std::sqrt(rows)));
  options.settle("iterations", std::ceil(std::sqrt(z)));
  options.settle("momentum", 0);
  options.require("perplexity", 1, rows - 1, fmt::format("for {} rows", rows));
  return z;
}

double settle_auto(Options& options, double rows) {
  if (rows > most_refined_rows) {
    refuse("the input has {} rows, and --method auto takes at most {}; use --method ptsne", rows,
           most_refined_rows);
  }
  const std::string because = fmt::format("for {} rows", rows);
  const double most = std::min(most_neighbours, rows - 1);
  const double nearest = options.is_given("neighbours") ? options.real("neighbours") : most;
  options.settle("perplexity", std::min({18.0, std::ceil(0.6 * nearest), std::ceil(rows / 4) + 1}));
  options.require("perplexity", 1, most, because);
  options.settle("neighbours", std::min(most, std::ceil(options.real("perplexity") * 5 / 3)));
  options.require("neighbours", std::ceil(options.real("perplexity")), most,
                  because + " and that --perplexity");
  options.settle("steps", 500);
  options.settle("exaggeration", 4);
  options.settle("epochs", 12);
  options.settle("iterations", 16);
  options.settle("momentum", 0.5);
  return settle_chunks(options, rows, 1, 330);
}

void warn_of_unused(Run& run, std::string_view method) {
  for (const auto& [name, value] : run.options().given) {
    const std::string_view group = find_option(name).group;
    const bool maps = group == "Layout" || name == "perplexity" || name == "init";
    if ((group == "Refining" && method != "auto") || (maps && method == "none")) {
      run.warn(fmt::format("--{} has no effect under --method {}", name, method));
    }
  }
}

}  // namespace

void settle_mapping(Run& run) {
  Options& options = run.options();
  const double rows = run.catalogue().real("rows");
  if (rows < fewest_rows) {
    refuse("the input has {}, and a map needs at least {}",
           counted(run.catalogue().count("rows"), "row"), fewest_rows);
  }
  const std::string method = options.text("method");
  warn_of_unused(run, method);
  if (method == "none") return check_room(run, rows, 0);
  options.settle("init", run.has("given_start") ? "file" : method == "auto" ? "pca" : "random");
  check_room(run, rows,
             method == "auto" ? settle_auto(options, rows) : settle_ptsne(options, rows));
}

}  // namespace bigmap
