// One worker process.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

namespace bigmap {

/// A worker, in a process group of its own so that a terminal's Ctrl-C reaches only its host.
class Process {
 public:
  /// The child keeps the `inherited` descriptors under their numbers, and has `errors` as its
  /// standard error.
  Process(const std::string& executable, const std::vector<std::string>& arguments,
          std::span<const int> inherited, int errors);
  Process(const Process&) = delete;
  Process& operator=(const Process&) = delete;
  /// Kills and reaps the child, unless we are a fork of its parent.
  ~Process();

  /// Once it has ended: the signal that ended it, or 0 if it exited. SIGKILL stands for an end of
  /// which a host that ignores SIGCHLD leaves no record.
  std::optional<int> ended();
  void kill();

 private:
  int id_;
  int parent_;
  std::optional<int> signal_;
};

/// The worker executable that belongs with this library.
std::string find_worker();

}  // namespace bigmap
