// Decides when to commit.
#pragma once

#include <algorithm>
#include <chrono>

#include "options/options.hpp"

namespace bigmap {

/// Decides when to commit: every few seconds, but for no more than a small share of the time.
class Pacer {
 public:
  explicit Pacer(const Options& options)
      : fixed_(options.is_given(option::commit_interval)),
        interval_(fixed_ ? options.real(option::commit_interval) : 3) {}

  bool due() const {
    return since(last_) >= (fixed_ ? interval_ : std::max(interval_, 30 * cost_));
  }
  void begin_commit() { last_ = Clock::now(); }
  void end_commit() {
    cost_ = since(last_);
    last_ = Clock::now();
  }
  /// Where workers are being killed, commits must come sooner than the kills do.
  void hurry() { interval_ = cost_ = 0; }

 private:
  using Clock = std::chrono::steady_clock;
  static double since(Clock::time_point then) {
    return std::chrono::duration<double>(Clock::now() - then).count();
  }

  bool fixed_;
  double interval_;
  double cost_ = 0;
  Clock::time_point last_ = Clock::now();
};

}  // namespace bigmap
