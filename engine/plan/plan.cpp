#include "plan/plan.hpp"

#include <algorithm>
#include <chrono>
#include <cmath>

#include "core/text.hpp"
#include "core/version.hpp"
#include "kernels/target.hpp"
#include "run/stages.hpp"

namespace bigmap {
namespace {

struct Stage {
  const char* name;
  void (*function)(Run&);
  const char* plans;    // The methods that have it, and "transform" if that job does.
  const char* options;  // A change to one of these runs it again, with all that follow it.
  const char* results;  // The sections and facts that are then out of date.
};

/// A new map is committed, and gets its name, once this stage has passed its input.
constexpr std::string_view last_check = "survey";

// clang-format off
const std::vector<Stage> stages{
  {"reference", check_reference, "transform", "", ""},
  {"import", import_table, "auto ptsne none transform", "", ""},
  {"settle", settle_mapping, "auto ptsne none", "", ""},
  {"settle-clustering", settle_clustering, "auto ptsne none", "", ""},
  {"survey", survey_columns, "auto ptsne none", "", ""},
  {"prepare", prepare, "auto ptsne none transform", "", ""},
  {"place", place_rows, "transform", "", ""},
  {"take", take_input_as_map, "none", "", ""},
  {"start", choose_start, "auto ptsne", "", ""},
  {"precisions", fit_precisions, "ptsne", "", ""},
  {"sketch", sketch_layout, "auto", "", ""},
  {"layout", lay_out, "auto ptsne", "rounds", ""},
  {"layer", select_layer, "ptsne", "layer", ""},
  {"neighbours", find_neighbours, "auto", "", ""},
  {"affinities", weigh_affinities, "auto", "", ""},
  {"refine", refine, "auto", "steps", ""},
  {"density", estimate_density, "auto ptsne none", "kde-perplexity grid grid-margin", "kde_precisions grid density"},
  {"basins", find_basins, "auto ptsne none", "", "cell_basins basins peaks"},
  {"merge", merge_basins, "auto ptsne none", "merge-by", "merges suggested_clusters"},
  {"cut", cut_clusters, "auto ptsne none", "clusters merge-threshold", "clusters basin_clusters"},
};

const std::map<std::string_view, void (*)(Run&)> reading_jobs{
  {"verify", [](Run& run) { run.verify(); }},
  {"export", export_array},
  {"assess", assess},
  {"plot", plot},
  {"report", report},
};
// clang-format on

std::string done_fact(const Stage& stage) { return fmt::format("done/{}", stage.name); }

std::vector<Stage> stages_of(const std::string& plan) {
  std::vector<Stage> chosen;
  for (const Stage& stage : stages) {
    const auto plans = split(stage.plans, ' ');
    if (std::find(plans.begin(), plans.end(), plan) != plans.end()) chosen.push_back(stage);
  }
  return chosen;
}

bool is_mapped(const Catalogue& catalogue, std::span<const Stage> plan) {
  for (const Stage& stage : plan) {
    if (catalogue.facts.contains(done_fact(stage))) continue;
    return *stage.results || stage.name == std::string_view("layer");
  }
  return true;
}

/// Takes on the job's options, and forgets the stages that they put out of date.
void take_options(Run& run, std::span<const Stage> plan) {
  const Options before = run.options();
  const Options& asked = run.job().options;
  Dictionary& given = run.options().given;
  if (asked.is_given("clusters") || asked.is_given("merge-threshold") ||
      asked.is_given("merge-by")) {
    given.erase("clusters");
    given.erase("merge-threshold");
  }
  for (const auto& [name, value] : asked.given) {
    if (find_option(name).is_stored()) given[name] = value;
  }
  const auto changed = [&](const std::string& name) {
    return before.text(name) != run.options().text(name) ||
           before.is_given(name) != run.options().is_given(name);
  };
  bool outdated = false;
  for (const Stage& stage : plan) {
    const auto options = split(stage.options, ' ');
    outdated = outdated || std::any_of(options.begin(), options.end(), changed);
    if (!outdated) continue;
    // Partial state is the first unfinished stage's. Only an extended stage can still use its own.
    if (run.catalogue().facts.contains(done_fact(stage)) || run.job().name == "cluster") {
      run.catalogue().drop(std::string(partial_prefix) + '*');
    }
    for (const std::string& name : split(stage.results, ' ')) run.catalogue().drop(name);
    run.catalogue().drop(done_fact(stage));
    run.catalogue().drop("finished");
  }
}

void record_build(Run& run) {
  const std::string build = fmt::format("{} {}", release(), simd_target());
  const std::string earlier = run.catalogue().fact("build");
  if (!earlier.empty() && earlier != build) {
    run.warn(
        fmt::format("the map was begun by build {} and this is {}, so the bits may differ "
                    "from an unbroken run's",
                    earlier, build));
  }
  run.catalogue().set("build", build);
}

void run_stage(Run& run, const Stage& stage) {
  const auto start = std::chrono::steady_clock::now();
  run.begin_stage(stage.name);
  stage.function(run);
  run.end_stage();
  const std::chrono::duration<double> taken = std::chrono::steady_clock::now() - start;
  run.catalogue().set(done_fact(stage), std::round(taken.count() * 1000) / 1000);
}

void write_map(Run& run) {
  const std::string& job = run.job().name;
  Catalogue& catalogue = run.catalogue();
  const bool is_new = catalogue.facts.empty();
  const std::string method = (is_new ? run.job().options : run.options()).text("method");
  const std::vector<Stage> plan = stages_of(job == "transform" ? job : method);
  std::vector<std::string> names;
  for (const Stage& stage : plan) names.emplace_back(stage.name);
  catalogue.set("stages", join(names, " "));

  if (job == "cluster" && !is_mapped(catalogue, plan)) {
    refuse("{} is not mapped yet; finish it with bigmap resume", run.job().map_name);
  }
  const Dictionary given_before = run.options().given;
  take_options(run, plan);
  if (job == "cluster") settle_clustering(run);
  if (catalogue.finished()) return;
  record_build(run);

  if (job == "resume" && run.options().given != given_before) run.accept();

  bool accepted = !is_new;
  for (const Stage& stage : plan) {
    if (catalogue.facts.contains(done_fact(stage))) continue;
    if (accepted) run.end_epoch();
    run_stage(run, stage);
    if (stage.name != last_check) continue;
    run.accept();
    accepted = true;
  }
  run.finish();
}

Catalogue last_catalogue(Team& team, const File& file) {
  std::string json;
  if (team.leads() && file.size() > 0) json = last_commit(file).catalogue.to_json();
  team.broadcast(json);
  return json.empty() ? Catalogue{} : Catalogue::from_json(json);
}

}  // namespace

void run_job(Team& team, const Job& job, const JobFiles& files) {
  if (!job.writes()) {
    Run run(team, job, files.map, Catalogue::from_json(job.pinned), false);
    run.begin_stage(job.name);
    return reading_jobs.at(job.name)(run);
  }
  Run run(team, job, files.map, last_catalogue(team, files.map), true);
  std::optional<Run> reference;
  if (job.name == "transform") {
    run.reference =
        &reference.emplace(team, job, files.reference, Catalogue::from_json(job.pinned), false);
  }
  if (files.given) run.given = &files.given;
  write_map(run);
}

}  // namespace bigmap
