#include "master/master.hpp"

#include <sys/stat.h>

#include <csignal>
#include <cstring>
#include <utility>

#include "storage/snapshot.hpp"

namespace bigmap {
namespace {

constexpr double longest_wait = 0.02;  // Seconds; nothing wakes us when a worker dies.
constexpr std::chrono::milliseconds time_to_end_epoch{800};
// Losses between two commits.
constexpr int most_crashes = 2;
constexpr int most_kills = 30;

}  // namespace

Master::Master(Job job, PoolFiles files, Listener listener)
    : job_(std::move(job)),
      files_(files),
      listener_(std::move(listener)),
      pool_(std::in_place, job_, files_),
      pacer_(job_.options),
      durable_(job_.name == "resume" || job_.name == "cluster" || job_.name == "name") {}

bool Master::job_ended() {
  while (const auto record = pool_->listen()) {
    if (record->name == told::ended) return true;
    if (record->name == told::failed) throw Error::decode(record->bytes);
    if (record->name == told::stage) importing_ = record->bytes == "import";
    if (record->name == told::accepted) durable_ = true;
    if (record->name == told::committed) pacer_.end_commit();
    listener_(*record);
  }
  return false;
}

void Master::release_epoch(bool cancelled) {
  stopping_ = cancelled && durable_;
  const bool commit = durable_ && pacer_.due();
  if (commit) pacer_.begin_commit();
  control().release(stopping_ ? Order::stop : commit ? Order::commit : Order::proceed);
}

/// What came from a pipe, or went into one, cannot pass a second time.
bool Master::can_repeat() const {
  const auto is_stream = [](const std::string& path) {
    struct stat status {};
    return path == "-" || (stat(path.c_str(), &status) == 0 && !S_ISREG(status.st_mode) &&
                           !S_ISDIR(status.st_mode));
  };
  return durable_ || (job_.output != "-" && !is_stream(job_.options.text(option::labels)) &&
                      std::none_of(job_.inputs.begin(), job_.inputs.end(), is_stream));
}

// The others may have used half-written results, so all start again from the last commit.
void Master::replace_workers(int signal) {
  const std::string last_words = pool_->last_words();
  pool_.reset();
  if (durable_) {
    const std::uint64_t sequence = last_commit(*files_.map).header.sequence;
    if (std::exchange(sequence_at_loss_, sequence) != sequence) crashes_ = kills_ = 0;
  } else if (job_.writes()) {
    files_.map->truncate(0);
  }
  if (signal == SIGKILL && (++kills_ >= most_kills || !can_repeat())) {
    fail(Status::no_resources,
         "workers were killed before they could commit; if memory ran out, lower --memory");
  }
  if (signal != SIGKILL && (++crashes_ >= most_crashes || !can_repeat())) {
    // HDF5 trusts the files that it reads.
    if (importing_ && !job_.inputs.empty() &&
        (signal == SIGSEGV || signal == SIGBUS || signal == SIGFPE)) {
      refuse(
          "the input crashed its reader ({}), so it seems to be damaged; copy or save it again{}{}",
          strsignal(signal), last_words.empty() ? "" : "\n", last_words);
    }
    fail(Status::failed, "a worker {}{}{}",
         signal == 0 ? "ended early" : fmt::format("crashed ({})", strsignal(signal)),
         last_words.empty() ? "" : ": ", last_words);
  }
  listener_({.name = std::string(told::warning),
             .bytes = "a worker was lost; going on from the last commit"});
  pacer_.hurry();
  stopping_ = false;
  pool_.emplace(job_, files_);
}

bool Master::advance(double seconds, const std::atomic<bool>& cancelled) {
  const auto start = Clock::now();
  for (;;) {
    // Looked at before listening, so that all that led up to either has been heard.
    const bool epoch_ended = control().epoch_ended();
    const auto loss = pool_->loss();
    if (job_ended()) return false;

    if (cancelled && !cancelled_at_) cancelled_at_ = Clock::now();
    if (cancelled_at_ &&
        (!durable_ || loss || (!stopping_ && Clock::now() - *cancelled_at_ > time_to_end_epoch))) {
      fail(Status::cancelled, "stopped");
    }
    if (loss) {
      replace_workers(*loss);
    } else if (epoch_ended) {
      release_epoch(cancelled_at_.has_value());
    }
    const double left = seconds - std::chrono::duration<double>(Clock::now() - start).count();
    if (left <= 0) return true;
    control().wait(std::min(left, longest_wait));
  }
}

}  // namespace bigmap
