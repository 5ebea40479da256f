#pragma once

#include <deque>
#include <optional>

#include "control.hpp"
#include "core/job.hpp"
#include "core/journal.hpp"
#include "process.hpp"

namespace bigmap {

/// The descriptors that a worker is given, in the order of its arguments; -1 where there is none.
enum class Inherited : std::uint8_t {
  lifeline,
  journal,
  area,
  scratch,
  map,
  reference,
  given,
  count
};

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

/// An unnamed file in the folder of --scratch, or where that was not given and cannot be written,
/// in the system's.
File open_scratch(const Options& options);
std::string temporary_folder();

}  // namespace bigmap
