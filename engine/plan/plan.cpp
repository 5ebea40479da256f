#include "plan/plan.hpp"

#include <algorithm>
#include <chrono>
#include <cmath>

#include "cluster/cluster_defaults.hpp"
#include "job/version.hpp"
#include "kernels/target.hpp"
#include "plan/stage_guard.hpp"
#include "schema/progress_keys.hpp"
#include "text/strings.hpp"

namespace bigmap {

void export_array(Run& run);
void reply_with_table(Run& run);
void name_clusters(Run& run);
void assess(Run& run);
void plot(Run& run);
void report(Run& run);

namespace {

const std::map<std::string_view, void (*)(Run&)> reading_jobs{
    {"verify", [](Run& run) { run.verify(); }},
    {"export",
     [](Run& run) { run.job().output.empty() ? reply_with_table(run) : export_array(run); }},
    {"assess", assess},
    {"plot", plot},
    {"report", report},
};

/// A new map is committed, and gets its name, once this stage has passed its input.
constexpr std::string_view last_check = "survey";

std::vector<Stage> stages_of(Run& run) {
  const unsigned plan = run.job().name == "transform"
                            ? in_plan::transform
                            : 1U << static_cast<unsigned>(run.options().choice(option::method));
  const std::vector<std::string> listed = split(run.catalogue().get(fact::stages), ' ');
  std::vector<Stage> chosen;
  for (const Stage& stage : all_stages()) {
    if ((stage.plans & plan) == 0) continue;
    if (stage.is_wanted == nullptr ||
        (listed.empty() ? stage.is_wanted(run) : std::ranges::count(listed, stage.name) > 0)) {
      chosen.push_back(stage);
    }
  }
  return chosen;
}

/// Whether all is done that comes before the stages that the job `cluster` can change.
bool is_mapped(const Catalogue& catalogue, std::span<const Stage> plan) {
  const auto serves_cluster = [](const Option& option) { return option.serves("cluster"); };
  for (const Stage& stage : plan) {
    if (std::ranges::any_of(stage.options, serves_cluster)) break;
    if (!catalogue.has(fact::done(stage.name))) return false;
  }
  return true;
}

void take_options(Run& run) {
  const Options& asked = run.job().options;
  Dictionary& given = run.options().given;
  if (asked.is_given(option::clusters) || asked.is_given(option::merge_threshold) ||
      asked.is_given(option::merge_by)) {
    given.erase(option::clusters.name);
    given.erase(option::merge_threshold.name);
  }
  for (const auto& [name, value] : asked.given) {
    if (find_option(name).is_stored()) given[name] = value;
  }
}

/// Forgets each stage with an option that is not as `before`, and each that reads what those made.
void forget_outdated(Run& run, std::span<const Stage> plan, const Options& before) {
  Catalogue& catalogue = run.catalogue();
  const auto has_changed = [&](const Option& option) {
    return before.text(option) != run.options().text(option) ||
           before.is_given(option) != run.options().is_given(option);
  };
  std::vector<Key> outdated;
  const auto is_outdated = [&](const Key& key) { return lists(outdated, key); };
  for (const Stage& stage : plan) {
    if (std::ranges::none_of(stage.options, has_changed) &&
        std::ranges::none_of(stage.reads, is_outdated) &&
        std::ranges::none_of(stage.updates, is_outdated)) {
      continue;
    }
    // Partial state is the first unfinished stage's. Only an extended stage can still use its own.
    if (catalogue.has(fact::done(stage.name)) || run.job().name == "cluster") {
      catalogue.drop_partial();
    }
    for (const Key& key : stage.writes) catalogue.drop(key);
    catalogue.drop(fact::done(stage.name));
    catalogue.drop(fact::finished);
    outdated.insert(outdated.end(), stage.writes.begin(), stage.writes.end());
    outdated.insert(outdated.end(), stage.updates.begin(), stage.updates.end());
  }
}

void record_build(Run& run) {
  const std::string build = fmt::format("{} {}", release(), simd_target());
  const std::string earlier = run.catalogue().get(fact::build);
  if (!earlier.empty() && earlier != build) {
    run.warn(
        fmt::format("the map was begun by build {} and this is {}, so the bits may differ "
                    "from an unbroken run's",
                    earlier, build));
  }
  run.catalogue().set(fact::build, build);
}

void run_stage(Run& run, const Stage& stage) {
  const auto start = std::chrono::steady_clock::now();
  run.begin_stage(stage.name);
  {
    const StageGuard guard(run, stage);
    stage.function(run);
  }
  run.end_stage();
  const std::chrono::duration<double> taken = std::chrono::steady_clock::now() - start;
  run.catalogue().set(fact::done(stage.name), std::round(taken.count() * 1000) / 1000);
}

void write_map(Run& run) {
  const std::string& job = run.job().name;
  Catalogue& catalogue = run.catalogue();
  const bool is_new = catalogue.facts.empty();
  const Options before = run.options();
  take_options(run);
  const std::vector<Stage> plan = stages_of(run);
  std::vector<std::string> names;
  for (const Stage& stage : plan) names.emplace_back(stage.name);
  catalogue.set(fact::stages, join(names, " "));

  if (job == "cluster" && !is_mapped(catalogue, plan)) {
    refuse("{} is not mapped yet; finish it with bigmap resume", run.job().map_name);
  }
  if (!is_new && before.text(option::merge_by) != run.options().text(option::merge_by))
    settle_kernels(run);
  forget_outdated(run, plan, before);
  if (job == "cluster") settle_clustering(run);
  if (catalogue.finished()) return;
  record_build(run);

  if (job == "resume" && run.options().given != before.given) run.accept();

  bool accepted = !is_new;
  for (const Stage& stage : plan) {
    if (catalogue.has(fact::done(stage.name))) continue;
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
  if (job.name != "name") return write_map(run);
  run.begin_stage("names");
  name_clusters(run);
}

}  // namespace bigmap
