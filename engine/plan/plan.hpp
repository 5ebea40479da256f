// Carries out a job by the plan of stages.
#pragma once

#include "job/job.hpp"
#include "run/team.hpp"

namespace bigmap {

/// What a job works on. A file that it has no use for is not open.
struct JobFiles {
  File map;
  File reference;
  File given;
};

/// Carries out a job; every worker of the team calls this.
void run_job(Team& team, const Job& job, const JobFiles& files);

}  // namespace bigmap
