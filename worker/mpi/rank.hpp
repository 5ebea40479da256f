// What each rank of an MPI job does.
#pragma once

#include <memory>
#include <optional>

#include "job/job.hpp"
#include "worker/local_team.hpp"
#include "worker/mpi/hosts.hpp"

namespace bigmap {

/// Of the message in which any rank sends its error to the master, which ends the job at the first.
constexpr int failure_tag = 1;

struct Assignment {
  Job job;
  File map;
  /// A team of one, through which the lead hears the master's orders and talks to it.
  std::unique_ptr<LocalTeam> master;
};

/// Works on the job that rank 0 was assigned, if it was assigned one.
void serve_as_rank(const Hosts& hosts, std::optional<Assignment> assignment);

}  // namespace bigmap
