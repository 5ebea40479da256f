// What a run takes over from the map that is its input.
#pragma once

#include <string>

#include "job/job.hpp"

namespace bigmap {

/// If the job's first input is a map, gives the job that map's preparation, labels and kind of
/// input, but for what the job sets itself. Returns a sentence that says so, or nothing.
std::string inherit_options(Job& job);

}  // namespace bigmap
