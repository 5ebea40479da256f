// Times the tasks of one worker, for bench/cores.py.
#pragma once

#include <fstream>

#include "run/team.hpp"

namespace bigmap {

/// A team of one that stages take for a larger, so that they cut their work as they would for it.
///
/// It writes a line for each phase: the stage, the seconds since the last phase, then those of each
/// task. Serial work is a phase of one task.
class TimedTeam : public Team {
 public:
  TimedTeam(Team& team, std::size_t size, const std::string& path);
  ~TimedTeam() override { phase(0, {}, {}); }

  bool leads() const override { return true; }
  std::size_t size() const override { return size_; }

  void phase(std::size_t tasks, Writes writes, const std::function<void(std::size_t)>& task) final;
  void once(const std::function<void()>& body) override {
    phase(1, {}, [&](std::size_t) { body(); });
  }
  void broadcast(std::string& bytes) override { team_.broadcast(bytes); }
  std::shared_ptr<char> share(std::size_t bytes) override { return team_.share(bytes); }
  std::shared_ptr<char> attach(const File& file, Extent extent, std::size_t filled,
                               bool writable) override {
    return team_.attach(file, extent, filled, writable);
  }
  Order end_epoch() override { return team_.end_epoch(); }
  void show(std::string_view stage, double fraction, double cost) override;
  void tell(std::string_view kind, std::string_view text) override { team_.tell(kind, text); }

 private:
  /// Seconds since the last call.
  double lap();

  Team& team_;
  std::size_t size_;
  std::ofstream log_;
  std::string stage_ = "begin";
  double last_ = 0;
};

}  // namespace bigmap
