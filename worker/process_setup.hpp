// Signals, arithmetic and allocation in a worker's process.
#pragma once

namespace bigmap {

/// Stopping is the master's decision, even when a scheduler signals every process of a job.
void leave_signals_to_master();

/// Sets up the calling thread's arithmetic and the process's allocator.
void tune_for_tasks();

}  // namespace bigmap
