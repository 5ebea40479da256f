#include "worker/mpi/rank.hpp"

#include <unistd.h>

#include "job/scratch.hpp"
#include "plan/plan.hpp"
#include "worker/mpi/mpi_team.hpp"
#include "worker/mpi/pass_file.hpp"
#include "worker/mpi/same_arithmetic.hpp"
#include "worker/process_setup.hpp"

namespace bigmap {
namespace {

/// The map, on the lead's host. On another, a scratch file that MpiTeam fills as it is needed.
File map_here(const Hosts& hosts, const Job& job, File map) {
  if (hosts.ranks_before > 0 && hosts.here.rank() == 0) map = open_scratch(job.options);
  File opened =
      pass_file(hosts.here, map, hosts.ranks_before > 0 ? "the scratch file" : job.map_name);
  // The lead's own descriptor holds the writer's lock.
  return std::move(hosts.world.rank() == 0 ? map : opened);
}

void report_failure(const Error& error) {
  const std::string text = error.encode();
  MPI_Send(text.data(), static_cast<int>(text.size()), MPI_CHAR, 0, failure_tag, MPI_COMM_WORLD);
}

[[noreturn]] void give_up(const Hosts& hosts) {
  const Error error = current_error();
  const bool elsewhere = hosts.ranks_before > 0 && error.status != Status::cancelled;
  // An error that every rank meets should be heard from the lead, without a host's name.
  if (elsewhere) sleep(1);
  report_failure({error.status, (elsewhere ? "on " + host_name() + ": " : "") + error.what()});
  for (;;) pause();
}

void work(const Hosts& hosts, Job job, Assignment assignment) {
  job.options.given[option::workers.name] = std::to_string(hosts.world.size());
  agree_on_arithmetic(hosts.world);
  const JobFiles files{map_here(hosts, job, std::move(assignment.map))};
  MpiTeam team(hosts, job.options, assignment.master.get());
  run_job(team, job, files);
  if (!team.leads()) return;
  if (hosts.count > 1) team.tell(told::note, team.traffic());
  team.tell(told::ended, "");
}

}  // namespace

void serve_as_rank(const Hosts& hosts, std::optional<Assignment> assignment) {
  std::string job = assignment ? assignment->job.encode() : "";
  hosts.world.broadcast(job);
  try {
    tune_for_tasks();
    if (!job.empty()) work(hosts, Job::decode(job), std::move(assignment).value_or(Assignment{}));
  } catch (...) {
    give_up(hosts);
  }
}

}  // namespace bigmap
