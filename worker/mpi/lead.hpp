#pragma once

#include <optional>

#include "core/error.hpp"
#include "core/job.hpp"
#include "local_team.hpp"

namespace bigmap {

// Rank 0 runs the ordinary command, master and all, in a second thread. That master believes that
// it has started one worker process; what it gets is rank 0's main thread, which leads all ranks.

struct Assignment {
  Job job;
  File map;
  /// A team of one, through which the lead hears the master's orders and talks to it.
  std::unique_ptr<LocalTeam> master;
};

/// Waits for the master to start its worker; nothing if the command ends first.
std::optional<Assignment> await_assignment();
void command_has_ended();

/// From any rank to the master, which ends the job with the first error that it hears.
void report_failure(const Error& error);

}  // namespace bigmap
