// The defaults of mapping, which follow from the size of the input.

#include <algorithm>
#include <cmath>

#include "embed/resources.hpp"
#include "embed/schedule.hpp"
#include "formats/sources/source.hpp"
#include "neighbours/perplexities.hpp"
#include "prepare/given_lists.hpp"
#include "run/run.hpp"
#include "schema/input_keys.hpp"
#include "text/strings.hpp"

namespace bigmap {
namespace {

constexpr double fewest_rows = 4;
constexpr double most_neighbours = 3000;

/// Settles chunks and layers for partials of about `wanted` points, and returns their points.
double settle_chunks(Options& options, double rows, double layers, double wanted) {
  const std::string because = fmt::format("for {} rows", rows);
  if (options.is_given(option::chunks)) layers = std::min(layers, options.real(option::chunks));
  options.settle(option::layers, layers);
  options.require(option::layers, 1,
                  options.is_given(option::chunks) ? options.real(option::chunks) : rows,
                  options.is_given(option::chunks) ? "as it cannot exceed --chunks" : because);
  layers = options.real(option::layers);
  options.settle(option::chunks, std::clamp(std::round(rows * layers / wanted), layers, rows));
  const double most = std::max(layers, std::floor(rows / std::ceil(fewest_rows / layers)));
  options.require(option::chunks, layers, most, because + ", so that a partial t-SNE has 4 points");
  return rows * layers / options.real(option::chunks);
}

double settle_ptsne(Options& options, double rows) {
  const double z = settle_chunks(options, rows, 2, 1000);
  options.settle(option::perplexity, std::min(std::round(7 * rows / z), std::ceil(rows / 3)));
  options.settle(option::epochs, std::floor(std::sqrt(rows)));
  options.settle(option::iterations, std::ceil(std::sqrt(z)));
  options.settle(option::momentum, 0);
  options.require(option::perplexity, 1, rows - 1, fmt::format("for {} rows", rows));
  return z;
}

/// The widest of several scales sets the length of the lists.
void settle_widest(Options& options, double most, std::string_view because) {
  if (options.is_given(option::perplexity))
    refuse("--perplexity and --perplexities exclude each other; give one");
  const double widest = perplexities_of(options).back();
  if (widest > most)
    refuse("--perplexities has {}, but they must be from 1 to {} {}", widest, most, because);
  options.settle(option::perplexity, widest);
}

/// Lists that the user gave bound the neighbours, and a perplexity shrinks to fit each of them.
double settle_for_lists(Run& run) {
  Options& options = run.options();
  if (options.choice(option::method) != Method::automatic) {
    refuse(
        "--method {} needs more than each row's neighbours; leave it out under --input-kind "
        "neighbours",
        options.text(option::method));
  }
  const double length = std::min(most_neighbours, static_cast<double>(usual_length(run)));
  if (options.is_given(option::neighbours))
    options.require(option::neighbours, 1, length, "for lists of this length");
  const double used =
      options.is_given(option::neighbours) ? options.real(option::neighbours) : length;
  if (perplexities_of(options).back() > fitting_perplexity(used)) {
    run.warn(fmt::format("the perplexity shrinks to {}, to fit lists of {}",
                         fitting_perplexity(used), used));
  }
  return length;
}

/// `listed` is the most neighbours that a row can have.
double settle_auto(Options& options, double rows, double listed) {
  if (rows > max_refined_rows) {
    refuse("the input has {} rows, and --method auto takes at most {}; use --method ptsne", rows,
           max_refined_rows);
  }
  const std::string because = fmt::format("for {} rows", rows);
  const double most = std::min(most_neighbours, rows - 1);
  const double nearest = options.is_given(option::neighbours) ? options.real(option::neighbours)
                                                              : std::min(most, listed);
  options.settle(option::perplexity,
                 std::min({18.0, fitting_perplexity(nearest), std::ceil(rows / 4) + 1}));
  const bool has_scales = options.is_given(option::perplexities);
  if (has_scales) settle_widest(options, most, because);
  options.require(option::perplexity, 1, most, because);
  // A perplexity that is given means what it does in other programs, whose lists are this long.
  const double length = options.is_given(option::perplexity) || has_scales ? 3 : 5.0 / 3;
  options.settle(
      option::neighbours,
      std::min({most, listed, std::ceil(options.real(option::perplexity) * length - 1e-9)}));
  options.require(option::neighbours, std::min(listed, std::ceil(options.real(option::perplexity))),
                  most, because + " and that --perplexity");
  const Schedule schedule(static_cast<std::size_t>(rows), options);
  options.settle(option::steps, static_cast<double>(schedule.fewest_steps()));
  options.settle(option::exaggeration, std::max(4.0, options.real(option::late_exaggeration)));
  options.settle(option::epochs, 12);
  options.settle(option::iterations, 16);
  options.settle(option::momentum, 0.5);
  // Smaller partials see farther, and the layout should see well past the widest of several scales.
  const double seeing_past = std::clamp(5 * rows / options.real(option::perplexity), 80.0, 330.0);
  return settle_chunks(options, rows, 1, perplexities_of(options).size() > 1 ? seeing_past : 330);
}

/// These ask for another kind of map, so a warning would not do.
void refuse_variants(const Options& options) {
  for (const Option& variant : std::initializer_list<Option>{option::late_exaggeration, option::dof,
                                                             option::perplexities}) {
    if (options.text(variant) == variant.fallback()) continue;
    refuse(
        "--{} shapes the refining of --method auto, and --method {} does not refine; drop one of "
        "the two",
        variant.name, options.text(option::method));
  }
}

void warn_of_unused(Run& run, Method method) {
  for (const auto& [name, value] : run.options().given) {
    const OptionGroup group = find_option(name).group;
    const bool maps = group == OptionGroup::layout || name == option::perplexity.name ||
                      name == option::init.name;
    if ((group == OptionGroup::refining && method != Method::automatic) ||
        (maps && method == Method::none)) {
      run.warn(fmt::format("--{} has no effect under --method {}", name,
                           run.options().text(option::method)));
    }
  }
}

}  // namespace

void settle_mapping(Run& run) {
  Options& options = run.options();
  const double rows = run.catalogue().get(fact::rows);
  if (rows < fewest_rows) {
    refuse("the input has {}, and a map needs at least {}",
           counted(run.catalogue().get(fact::rows), "row"), fewest_rows);
  }
  const Method method = options.choice(option::method);
  const bool has_lists = options.choice(option::input_kind) == InputKind::neighbours;
  const double listed = has_lists ? settle_for_lists(run) : rows;
  if (method != Method::automatic) refuse_variants(options);
  warn_of_unused(run, method);
  if (method == Method::none) return check_room(run, rows, 0);
  options.settle(option::init, run.has(section::given_start) ? "file"
                               : method == Method::automatic ? "pca"
                                                             : "random");
  check_room(run, rows,
             method == Method::automatic ? settle_auto(options, rows, listed)
                                         : settle_ptsne(options, rows));
}

}  // namespace bigmap
