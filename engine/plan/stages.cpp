// The plan: every stage, with all that it reads, writes and depends on.

#include "options/option_table.hpp"
#include "plan/stage.hpp"
#include "prepare/preparation.hpp"
#include "schema/cluster_keys.hpp"
#include "schema/input_keys.hpp"
#include "schema/list_keys.hpp"
#include "schema/map_keys.hpp"
#include "schema/preparation_keys.hpp"
#include "schema/search_keys.hpp"
#include "schema/study_keys.hpp"

namespace bigmap {
namespace {

template <class T>
std::vector<T> operator+(std::vector<T> some, const std::vector<T>& more) {
  some.insert(some.end(), more.begin(), more.end());
  return some;
}

using Keys = std::vector<Key>;
using Settings = std::vector<Option>;

Settings options_in(OptionGroup group) {
  Settings found;
  for (const Option& option : option_table()) {
    if (option.group == group) found.push_back(option);
  }
  return found;
}

bool transfers(Run& run) { return run.options().is_given(option::transfer); }
bool joins_uncorrected(Run& run) { return run.job().inputs.size() > 1 && !has_batches(run); }
bool has_names(Run& run) { return run.has(fact::names); }

}  // namespace

/// Declares a function of another file where it is used, so that a stage needs only its row.
#define STAGE(function)  \
  [](Run& run) {         \
    void function(Run&); \
    function(run);       \
  }

// clang-format off
std::span<const Stage> all_stages() {
  using namespace section;
  using namespace in_plan;
  constexpr unsigned any_method = automatic | ptsne | none;

  static const Keys table{data, data_starts, data_indices, data_values, column_names, feature_types,
    column_aliases, mapped_columns, column_amplifiers, spillover, spillover_columns, ids,
    column_gains, file_starts, file_spillovers, file_timesteps,
    section::annotation_names, annotations, fact::rows, fact::columns, fact::input_format,
    fact::labels};
  static const Keys space{prepared, bits, fact::space, fact::rows};
  static const Keys graph{graph_starts, graph_ends, graph_lengths, fact::graph_shortest,
    fact::graph_gap, fact::preparation_exponent};
  static const Keys affinities{affinities_order, affinities_edges, affinities_starts,
    affinities_rates};
  static const Keys links{neighbours, link_ranks, link_reaches};
  static const Keys history{trace, fact::cost};
  static const Settings inputting = options_in(OptionGroup::input);
  static const Settings preparing = options_in(OptionGroup::preparing) +
    Settings{option::input_kind, option::missing, option::method, option::seed};
  static const Settings laying_out{option::chunks, option::layers, option::epochs,
    option::iterations, option::momentum, option::dimensions, option::seed};

  static const std::vector<Stage> stages{
    {.name = "reference", .function = STAGE(check_reference), .plans = transform},

    {.name = "annotations", .function = STAGE(check_transfer), .plans = transform,
     .is_wanted = transfers,
     .options = {option::transfer}},

    {.name = "import", .function = STAGE(import_table), .plans = any_method | transform,
     .writes = table + Keys{given_start, fact::input_marks, fact::row_shape},
     .options = inputting +
       Settings{option::batch, option::compensate, option::init, option::dimensions},
     .consults = {option::log_normalize, option::arcsinh, option::method}},

    {.name = "settle", .function = STAGE(settle_mapping), .plans = any_method,
     .reads = {fact::rows, fact::columns, given_start, data_starts},
     .consults = options_in(OptionGroup::mapping) + options_in(OptionGroup::layout) +
       options_in(OptionGroup::refining) + Settings{option::pca, option::input_kind}},

    {.name = "settle-clustering", .function = STAGE(settle_clustering), .plans = any_method,
     .reads = {fact::rows, fact::columns},
     .consults = options_in(OptionGroup::clustering) +
       Settings{option::method, option::dimensions, option::layers}},

    {.name = "batches", .function = STAGE(check_batches), .plans = any_method | transform,
     .is_wanted = has_batches,
     .reads = table,
     .options = {option::batch, option::rows}},

    {.name = "survey", .function = STAGE(check_input), .plans = any_method,
     .reads = table,
     .writes = {preparation_means, preparation_cofactors},
     .options = preparing,
     .consults = {option::dimensions, option::batch}},

    {.name = "prepare", .function = STAGE(prepare), .plans = any_method | transform,
     .reads = table + Keys{preparation_cofactors},
     .writes = {preparation_columns, preparation_scales, preparation_centre, preparation_axes,
       preparation_shift, fact::preparation_exponent, graph_lengths, fact::graph_shortest,
       fact::graph_gap, prepared, bits, uncorrected, graph_starts, graph_ends, fact::space},
     .updates = {preparation_means},
     .options = preparing},

    {.name = "correct", .function = STAGE(correct_batches), .plans = any_method | transform,
     .is_wanted = has_batches,
     .reads = table,
     .writes = {prepared, batch_names, batch_sizes, batch_centres, batch_offsets,
       fact::batch_temperature},
     .updates = {uncorrected},
     .options = {option::batch, option::seed}},

    {.name = "mixing", .function = STAGE(note_poor_mixing), .plans = automatic | ptsne,
     .is_wanted = joins_uncorrected,
     .reads = table + space},

    {.name = "place", .function = STAGE(place_rows), .plans = transform,
     .reads = table + space + Keys{preparation_means},
     .writes = {embedding, basins, clusters, fact::basins, fact::clusters}},

    {.name = "transfer", .function = STAGE(transfer_annotations), .plans = transform,
     .is_wanted = transfers,
     .reads = table + space + Keys{preparation_means},
     .updates = {section::annotation_names, annotations},
     .options = {option::transfer}},

    {.name = "take", .function = STAGE(take_input_as_map), .plans = none,
     .reads = table + Keys{preparation_means},
     .writes = {embedding}},

    {.name = "start", .function = STAGE(choose_start), .plans = automatic | ptsne,
     .reads = space + Keys{given_start, preparation_axes},
     .writes = {start},
     .options = {option::init, option::dimensions, option::seed, option::method}},

    {.name = "precisions", .function = STAGE(fit_precisions), .plans = ptsne,
     .reads = space,
     .writes = {precisions},
     .options = {option::perplexity, option::seed}},

    {.name = "sketch", .function = STAGE(sketch_layout), .plans = automatic,
     .reads = space + Keys{start, given_start, precisions},
     .writes = history + Keys{layers, fact::layout_epochs},
     .options = laying_out + Settings{option::rounds}},

    {.name = "layout", .function = STAGE(lay_out), .plans = automatic | ptsne,
     .reads = space + Keys{start, precisions},
     .updates = history + Keys{layers, fact::layout_epochs, embedding},
     .options = laying_out + Settings{option::rounds},
     .consults = {option::layer}},

    {.name = "layer", .function = STAGE(select_layer), .plans = ptsne,
     .reads = {layers},
     .updates = {embedding},
     .options = {option::layer, option::dimensions}},

    {.name = "neighbours", .function = STAGE(find_neighbours), .plans = automatic,
     .reads = table + space + graph,
     .writes = {neighbours, originals, given_distances, precisions, search_order, search_edges,
       fact::neighbour_recall},
     .options = {option::neighbours, option::perplexity, option::perplexities, option::input_kind,
       option::seed}},

    {.name = "affinities", .function = STAGE(weigh_affinities), .plans = automatic,
     .writes = affinities,
     .updates = {search_order, search_edges}},

    {.name = "refine", .function = STAGE(refine), .plans = automatic,
     .reads = affinities + Keys{layers, fact::rows},
     .updates = history + Keys{refine_positions, refine_velocity, refine_gains, refine_repulsion,
       fact::refine_q_sum, fact::refine_steps, fact::refine_faithfulness,
       fact::refine_stretched_from, embedding},
     .options = {option::steps, option::exaggeration, option::late_exaggeration, option::dof,
       option::dimensions}},

    {.name = "density", .function = STAGE(estimate_density), .plans = any_method,
     .reads = {embedding},
     .writes = {kde_precisions, grid, density},
     .options = {option::kde_perplexity, option::grid, option::grid_margin, option::method}},

    {.name = "links", .function = STAGE(find_links), .plans = automatic,
     .reads = space + Keys{neighbours, given_distances, affinities_order},
     .writes = {link_ranks, link_reaches},
     .options = {option::input_kind}},

    {.name = "basins", .function = STAGE(find_basins), .plans = any_method,
     .reads = space + links + Keys{grid, density, embedding, originals},
     .writes = {cell_basins, peaks, basins, fact::basins}},

    {.name = "merge", .function = STAGE(merge_basins), .plans = any_method,
     .reads = space + links + Keys{grid, density, cell_basins, peaks, basins, embedding},
     .writes = {merges, merge_heights, fact::suggested_clusters, fact::most_clusters},
     .options = {option::merge_by, option::min_cluster_size, option::input_kind}},

    {.name = "cut", .function = STAGE(cut_clusters), .plans = any_method,
     .reads = {merges, merge_heights, basins, fact::basins, fact::suggested_clusters,
       fact::most_clusters, neighbours, embedding, kde_precisions, grid, density, cell_basins},
     .writes = {basin_clusters, clusters, fact::clusters, levels, fact::levels, confidence},
     .options = {option::clusters, option::merge_threshold, option::merge_by,
       option::min_cluster_size}},

    {.name = "names", .function = STAGE(follow_names), .plans = any_method,
     .is_wanted = has_names,
     .reads = table + Keys{clusters, fact::clusters},
     .writes = {names},
     .updates = {fact::names}},
  };
  return stages;
}
// clang-format on

}  // namespace bigmap
