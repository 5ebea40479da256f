#include "job/control.hpp"

#include <algorithm>
#include <boost/date_time/posix_time/posix_time_types.hpp>
#include <chrono>

#include "numeric/matrix.hpp"

namespace bigmap {
namespace {

/// Spins briefly until `done`, as waking a sleeper takes tens of microseconds and a step has
/// several barriers. On a busy machine the others are often not running at all, so patience falls
/// with each spin in vain. Yielding would be worse there: it gives a whole time slice away.
template <class Done>
void spin_until(Done done) {
  using std::chrono::microseconds;
  thread_local microseconds patience{100};
  const auto until = std::chrono::steady_clock::now() + patience;
  while (!done() && std::chrono::steady_clock::now() < until) {
#if defined(__x86_64__)
    __builtin_ia32_pause();
#endif
  }
  patience =
      std::clamp(done() ? patience * 2 : patience * 2 / 3, microseconds{60}, microseconds{500});
}

/// Boost throws when a signal interrupts a wait; every caller rechecks its condition anyway.
template <class Wait>
void interruptibly(Wait wait) {
  try {
    wait();
  } catch (const boost::interprocess::interprocess_exception& error) {
    if (error.get_native_error() != EINTR) throw;
  }
}

}  // namespace

Control::Control(std::size_t workers, bool may_spin) : workers_(workers), may_spin_(may_spin) {
  for (std::size_t worker = 0; worker < workers; ++worker) new (&seat(worker)) Seat;
}

std::uint64_t Control::end_for(std::size_t workers) {
  return round_up(sizeof(Control) + workers * sizeof(Seat), page_size);
}

std::shared_ptr<Control> Control::create(const File& area, std::size_t workers,
                                         std::size_t processors) {
  area.reserve({0, end_for(workers)});
  const auto memory = area.map({0, end_for(workers)}, true);
  return {memory, new (memory.get()) Control(workers, workers <= processors)};
}

std::shared_ptr<Control> Control::attach(const File& area) {
  const auto view = [&](std::uint64_t size) {
    return std::reinterpret_pointer_cast<Control>(area.map({0, size}, true));
  };
  return view(view(sizeof(Control))->end());
}

void Control::open() {
  next_task_.store(0, std::memory_order_relaxed);
  tasks_done_.store(0, std::memory_order_relaxed);
  arrived_.store(0, std::memory_order_relaxed);
  ++generation_;
  wake_workers();
}

void Control::wake_workers() {
  for (std::size_t worker = 0; worker < workers_; ++worker) {
    if (seat(worker).asleep && seat(worker).asleep.exchange(false)) seat(worker).wake.post();
  }
}

template <class Done>
void Control::sleep_until(std::size_t worker, Done done) {
  while (!done()) {
    seat(worker).asleep = true;
    if (!done()) interruptibly([&] { seat(worker).wake.wait(); });
  }
}

template <class Done>
void Control::wait_until(std::size_t worker, Done done) {
  if (may_spin_) spin_until(done);
  sleep_until(worker, done);
}

void Control::barrier(std::size_t worker) {
  const std::uint32_t generation = generation_;
  if (++arrived_ == workers_) return open();
  wait_until(worker, [&] { return generation_ != generation; });
}

void Control::end_phase(std::size_t worker, std::size_t done, std::size_t tasks) {
  if (done > 0 && (tasks_done_ += done) == tasks) return wake_workers();
  wait_until(worker, [&] { return tasks_done_ == tasks; });
}

Order Control::end_epoch(std::size_t worker) {
  const std::uint32_t generation = generation_;
  if (++arrived_ == workers_) {
    epoch_ended_ = true;
    wake_master();
  }
  sleep_until(worker, [&] { return generation_ != generation; });  // The master needs a processor.
  return order_;
}

void Control::wait(double seconds) {
  namespace time = boost::posix_time;
  const auto until = time::microsec_clock::universal_time() +
                     time::microseconds(static_cast<std::int64_t>(seconds * 1e6));
  interruptibly([&] { master_.timed_wait(until); });
}

void Control::release(Order order) {
  order_ = order;
  epoch_ended_ = false;
  open();
}

}  // namespace bigmap
