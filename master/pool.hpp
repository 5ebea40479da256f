// Starts and ends a job's workers.
#pragma once

#include <deque>
#include <optional>

#include "job/control.hpp"
#include "job/job.hpp"
#include "job/journal.hpp"
#include "master/process.hpp"

namespace bigmap {

/// Open files that a job works on; null where it has none.
struct PoolFiles {
  const File* map = nullptr;
  const File* reference = nullptr;
  const File* given = nullptr;
};

/// One launch of a job's workers, with their working area. Destroying it ends them at once.
class Pool {
 public:
  Pool(const Job& job, const PoolFiles& files);
  ~Pool();

  Control& control() { return *control_; }
  /// The next thing that a worker has told us.
  std::optional<Record> listen() { return next_record(journal_, heard_); }
  /// If a worker has ended, how: see Process::ended.
  std::optional<int> loss();
  /// The end of what the workers have printed.
  std::string last_words() const;

 private:
  File area_;
  File journal_;
  File errors_;
  File lifeline_;
  std::shared_ptr<Control> control_;
  std::uint64_t heard_ = 0;
  std::deque<Process> workers_;
};

}  // namespace bigmap
