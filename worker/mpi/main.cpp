// bigmap-mpi: the command's run and resume, with the ranks of an MPI job as their workers.

#include <unistd.h>

#include <cstdio>
#include <thread>

#include "agreement.hpp"
#include "commands.hpp"
#include "handle.hpp"
#include "lead.hpp"
#include "mpi_team.hpp"
#include "plan/plan.hpp"
#include "pool.hpp"
#include "setup.hpp"

namespace bigmap {
namespace {

void adapt(cli::Request& request) {
  if (request.command != "run" && request.command != "resume") {
    throw cli::Failure(BIGMAP_BAD_INPUT, "bigmap-mpi has only run and resume; use plain bigmap");
  }
  request.options["workers"] = "1";  // All that the master sees is the lead.
}

void command(int count, char** arguments) {
  const int status = cli::run_command(count, arguments, adapt);
  // The other ranks may be anywhere in their work.
  if (status != 0) MPI_Abort(MPI_COMM_WORLD, status);
  command_has_ended();
}

/// The map, on the lead's host. On another, a scratch file that MpiTeam fills as it is needed.
File map_here(const Hosts& hosts, const Job& job, File map) {
  if (hosts.ranks_before > 0 && hosts.here.rank() == 0) map = open_scratch(job.options);
  File opened = hosts.here.pass(map, hosts.ranks_before > 0 ? "the scratch file" : job.map_name);
  // The lead's own descriptor holds the writer's lock.
  return std::move(hosts.world.rank() == 0 ? map : opened);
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
  job.options.given["workers"] = std::to_string(hosts.world.size());
  agree_on_arithmetic(hosts.world);
  const JobFiles files{map_here(hosts, job, std::move(assignment.map))};
  MpiTeam team(hosts, job.options, assignment.master.get());
  run_job(team, job, files);
  if (!team.leads()) return;
  if (hosts.count > 1) team.tell(told::note, team.traffic());
  team.tell(told::ended, "");
}

}  // namespace
}  // namespace bigmap

int main(int count, char** arguments) {
  using namespace bigmap;
  int threads = 0;
  MPI_Init_thread(&count, &arguments, MPI_THREAD_MULTIPLE, &threads);
  if (threads < MPI_THREAD_MULTIPLE) {
    std::fputs("bigmap: this MPI lacks MPI_THREAD_MULTIPLE; use a build that has it\n", stderr);
    MPI_Abort(MPI_COMM_WORLD, 1);
  }
  const Hosts hosts;
  std::jthread master;
  std::optional<Assignment> assignment;
  if (hosts.world.rank() == 0) {
    master = std::jthread(command, count, arguments);
    assignment = await_assignment();
  } else {
    leave_signals_to_master();
  }

  std::string job = assignment ? assignment->job.encode() : "";
  hosts.world.broadcast(job);
  try {
    tune_for_tasks();
    if (!job.empty()) work(hosts, Job::decode(job), std::move(assignment).value_or(Assignment{}));
  } catch (...) {
    give_up(hosts);
  }
  if (master.joinable()) master.join();
  MPI_Finalize();
}
