#pragma once

#include "run/run.hpp"

namespace bigmap {

// The stages of jobs that write a map, in the order of a run. plan/plan.cpp says which apply when.

void check_reference(Run& run);
void import_table(Run& run);
void settle_mapping(Run& run);
void settle_clustering(Run& run);
void survey_columns(Run& run);
void prepare(Run& run);
void choose_start(Run& run);
void take_input_as_map(Run& run);
void fit_precisions(Run& run);
void sketch_layout(Run& run);
void lay_out(Run& run);
void select_layer(Run& run);
void find_neighbours(Run& run);
void weigh_affinities(Run& run);
void refine(Run& run);
void estimate_density(Run& run);
void find_basins(Run& run);
void merge_basins(Run& run);
void cut_clusters(Run& run);
void place_rows(Run& run);

// Jobs that only read.

void export_array(Run& run);
void assess(Run& run);
void plot(Run& run);
void report(Run& run);

}  // namespace bigmap
