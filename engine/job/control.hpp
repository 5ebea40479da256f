// The counters and semaphores by which a master and its workers keep in step.
#pragma once

#include <array>
#include <atomic>
#include <boost/interprocess/sync/interprocess_semaphore.hpp>
#include <cstdint>
#include <limits>
#include <memory>

#include "job/protocol.hpp"
#include "system/file.hpp"

namespace bigmap {

/// The start of the working area, through which the processes of one host keep in step. Counters
/// hold the state; semaphores only wake.
class Control {
 public:
  /// Constructs a Control at the start of the empty file `area`. Waiting workers spin only if
  /// there are `processors` enough for all.
  static std::shared_ptr<Control> create(const File& area, std::size_t workers,
                                         std::size_t processors);
  static std::shared_ptr<Control> attach(const File& area);

  std::size_t workers() const { return workers_; }
  /// Where the working area's arrays may begin.
  std::uint64_t end() const { return end_for(workers_); }

  /// Waits until all workers have come.
  void barrier(std::size_t worker);
  /// The next task of the phase that the last barrier opened.
  std::size_t claim() { return next_task_.fetch_add(1, std::memory_order_relaxed); }
  /// Adds a worker's `done` tasks to that phase's, and waits until it has all `tasks`. Unlike a
  /// barrier, this does not wait for a worker that took none.
  void end_phase(std::size_t worker, std::size_t done, std::size_t tasks);
  /// Waits until all workers have come and the master has released them.
  Order end_epoch(std::size_t worker);
  void wake_master() { master_.post(); }

  // For the master.
  void wait(double seconds);
  bool epoch_ended() const { return epoch_ended_; }
  void release(Order order);

  std::atomic<double> fraction = 0;
  std::atomic<double> cost = std::numeric_limits<double>::quiet_NaN();

  /// Carries broadcasts, a piece at a time.
  std::uint64_t mail_size = 0;
  std::array<char, 1 << 14> mail{};

 private:
  using Semaphore = boost::interprocess::interprocess_semaphore;
  struct alignas(64) Seat {
    std::atomic<bool> asleep = false;
    Semaphore wake{0};
  };

  Control(std::size_t workers, bool may_spin);
  static std::uint64_t end_for(std::size_t workers);
  Seat& seat(std::size_t worker) { return reinterpret_cast<Seat*>(this + 1)[worker]; }
  void open();
  void wake_workers();
  template <class Done>
  void sleep_until(std::size_t worker, Done done);
  template <class Done>
  void wait_until(std::size_t worker, Done done);

  std::size_t workers_;
  bool may_spin_;
  Order order_ = Order::proceed;
  Semaphore master_{0};
  std::atomic<bool> epoch_ended_ = false;
  alignas(64) std::atomic<std::size_t> next_task_ = 0;
  alignas(64) std::atomic<std::size_t> tasks_done_ = 0;
  alignas(64) std::atomic<std::size_t> arrived_ = 0;
  alignas(64) std::atomic<std::uint32_t> generation_ = 0;
};

}  // namespace bigmap
