// Drives a job to its end, with progress, messages and signals.
#pragma once

#include <cstdint>

#include "arguments.hpp"
#include "handle.hpp"

namespace bigmap::cli {

/// A handle whose jobs show their progress, print their messages and stop at a signal.
class Jobs {
 public:
  /// Sets the request's options for the first job.
  Jobs(Handle handle, const Request& request);

  bigmap_map* map() const { return handle_.get(); }
  /// Drives to its end the job for which a bigmap_start_* call returned `started`.
  void finish(bigmap_status started);

 private:
  bool has_messages() const;
  void print_messages();

  Handle handle_;
  bool quiet_;
  std::int64_t printed_ = 0;
};

/// The signal that cancelled a job, or 0.
int stopping_signal();

}  // namespace bigmap::cli
