#include "job_driver.hpp"

#include <array>
#include <atomic>
#include <csignal>
#include <cstdio>

#include "progress.hpp"

namespace bigmap::cli {
namespace {

std::atomic<bigmap_map*> running = nullptr;
std::atomic<int> received = 0;

void cancel(int signal) {
  received = signal;
  if (bigmap_map* map = running) bigmap_cancel(map);
}

/// While this lives, a signal to stop cancels the job instead of killing the process.
class Cancellation {
 public:
  explicit Cancellation(bigmap_map* map) {
    running = map;
    for (std::size_t i = 0; i < signals.size(); ++i) {
      before_[i] = std::signal(signals[i], cancel);
      const bool under_nohup = signals[i] == SIGHUP && before_[i] == SIG_IGN;
      if (under_nohup) std::signal(SIGHUP, SIG_IGN);
    }
    // The job before this one may have been too near its end to stop.
    if (received != 0) bigmap_cancel(map);
  }
  Cancellation(const Cancellation&) = delete;
  Cancellation& operator=(const Cancellation&) = delete;
  ~Cancellation() {
    running = nullptr;
    if (received != 0) return;  // A repeated signal must not cut off the last words.
    for (std::size_t i = 0; i < signals.size(); ++i) std::signal(signals[i], before_[i]);
  }

 private:
  static constexpr std::array signals{SIGINT, SIGTERM, SIGHUP};
  std::array<void (*)(int), signals.size()> before_{};
};

}  // namespace

int stopping_signal() { return received; }

Jobs::Jobs(Handle handle, const Request& request)
    : handle_(std::move(handle)), quiet_(request.quiet) {
  for (const auto& [name, value] : request.options) {
    check(bigmap_set(map(), name.c_str(), value.c_str()));
  }
  print_messages();
}

bool Jobs::has_messages() const {
  std::int64_t count = 0;
  check(bigmap_message_count(map(), &count));
  return printed_ < count;
}

void Jobs::print_messages() {
  for (; has_messages(); ++printed_) {
    std::int32_t level = BIGMAP_NOTE;
    const std::string message =
        text_from([&](auto... text) { return bigmap_message(map(), printed_, &level, text...); });
    if (level == BIGMAP_WARNING) {
      std::fprintf(stderr, "warning: %s\n", message.c_str());
    } else if (!quiet_) {
      std::fprintf(stderr, "%s\n", message.c_str());
    }
  }
}

void Jobs::finish(bigmap_status started) {
  check(started);
  const Cancellation cancellation(map());
  Progress progress;
  for (std::int32_t more = 1; more != 0;) {
    const bigmap_status status = bigmap_advance(map(), 0.1, &more);
    if (has_messages()) {
      progress.clear();
      print_messages();
    }
    check(status);
    if (more == 0 || quiet_) continue;
    const char* stage = "";
    double fraction = 0;
    double cost = 0;
    check(bigmap_progress(map(), &stage, &fraction, &cost));
    progress.show(stage, fraction, cost);
  }
}

}  // namespace bigmap::cli
