// Shows how far a job has come.
#pragma once

#include <chrono>
#include <string>
#include <string_view>

namespace bigmap::cli {

using Clock = std::chrono::steady_clock;

double seconds_since(Clock::time_point start);
/// "4.2 s", "3 min 20 s" or "2 h 5 min"
std::string in_time(double seconds);

/// A job's place, on standard error: a live bar on a terminal, sparse lines in a log.
class Progress {
 public:
  Progress();
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;
  ~Progress() { clear(); }

  void show(std::string_view stage, double fraction, double cost);
  /// Takes the bar away, so that a line can be printed.
  void clear();

 private:
  std::string figures(double fraction, double cost) const;

  bool live_;
  bool drawn_ = false;
  Clock::time_point began_ = Clock::now();
  double next_line_ = 2;  // Seconds after `began_`.
  std::string stage_;
  Clock::time_point stage_seen_;
  double fraction_seen_ = 0;  // A resumed stage does not start from 0.
};

}  // namespace bigmap::cli
