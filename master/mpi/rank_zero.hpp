// Runs a master inside the first rank of an MPI job.
#pragma once

namespace bigmap {

// Rank 0 runs the ordinary command, master and all, in a second thread. That master believes that
// it has started one worker process; what it gets is rank 0's main thread, which leads all ranks.

/// The whole of an MPI program whose rank 0 runs `command`. Returns its exit status.
int run_on_ranks(int count, char** arguments, int (*command)(int, char**));

}  // namespace bigmap
