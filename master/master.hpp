// Drives the workers through one job.
#pragma once

#include <atomic>
#include <functional>

#include "master/commit_pacer.hpp"
#include "master/pool.hpp"

namespace bigmap {

/// Drives one job: releases its epochs, orders commits and stops, and replaces lost workers.
class Master {
 public:
  /// Gets each record that the workers tell, but for the one that ends the job.
  using Listener = std::function<void(const Record&)>;

  Master(Job job, PoolFiles files, Listener listener);

  /// Returns whether work is left after about `seconds`. Throws the error that ends the job.
  bool advance(double seconds, const std::atomic<bool>& cancelled);
  Control& control() { return pool_->control(); }

 private:
  using Clock = std::chrono::steady_clock;

  bool job_ended();
  void release_epoch(bool cancelled);
  void replace_workers(int signal);
  bool can_repeat() const;

  Job job_;
  PoolFiles files_;
  Listener listener_;
  std::optional<Pool> pool_;
  Pacer pacer_;
  bool durable_;  // A commit of this job would outlive it.
  bool importing_ = false;
  bool stopping_ = false;
  std::optional<Clock::time_point> cancelled_at_;
  std::uint64_t sequence_at_loss_ = 0;
  int crashes_ = 0;
  int kills_ = 0;
};

}  // namespace bigmap
