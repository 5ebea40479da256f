// bigmap-worker: started by the library, never by hand. Its arguments are its index, its master's
// process id, and the descriptors of `Inherited`.

#include <dirent.h>
#include <fcntl.h>
#include <poll.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <thread>

#include "job/journal.hpp"
#include "job/version.hpp"
#include "plan/plan.hpp"
#include "worker/local_team.hpp"
#include "worker/process_setup.hpp"
#include "worker/timed_team.hpp"

namespace bigmap {
namespace {

/// A host's other descriptors, such as the ends of its pipes, must not live on in us.
void close_all_but(std::span<const int> kept) {
  std::vector<int> open;
  if (DIR* listing = opendir("/proc/self/fd")) {
    while (const dirent* entry = readdir(listing)) open.push_back(std::atoi(entry->d_name));
    closedir(listing);
  }
  for (const int descriptor : open) {
    if (descriptor > 2 && std::count(kept.begin(), kept.end(), descriptor) == 0) close(descriptor);
  }
}

/// Exits when the master is gone. A fork of the host can keep the socket open, hence the pidfd.
[[noreturn]] void follow_master(int lifeline, int master) {
  constexpr long pidfd_open = 434;  // Headers before Linux 5.3 lack the name; there the call fails.
  const auto process = static_cast<int>(syscall(pidfd_open, master, 0));
  std::array<pollfd, 2> watched{{{lifeline, POLLIN, 0}, {process, POLLIN, 0}}};
  while (getppid() == master && poll(watched.data(), watched.size(), 1000) <= 0) {
  }
  _exit(0);
}

/// BIGMAP_TIME_TASKS=WORKERS:FILE has a lone worker log its tasks, cut as for that many workers.
void run_timed_if_asked(Team& team, const Job& job, const JobFiles& files) {
  const char* const asked = std::getenv("BIGMAP_TIME_TASKS");
  char* rest = nullptr;
  const std::size_t workers = asked != nullptr ? std::strtoul(asked, &rest, 10) : 0;
  if (workers == 0 || *rest != ':' || team.size() > 1) return run_job(team, job, files);
  TimedTeam timed(team, workers, rest + 1);
  run_job(timed, job, files);
}

[[noreturn]] void work(std::size_t index, int master, std::span<const int> descriptors) {
  const auto inherited = [&](Inherited which, const std::string& name) {
    return File(descriptors[static_cast<std::size_t>(which)], name);
  };
  std::thread watcher(follow_master, descriptors[0], master);
  File journal = inherited(Inherited::journal, "the workers' journal");
  std::uint64_t start = 0;
  const Record first = next_record(journal, start).value();
  if (first.name != release()) {
    fail(Status::failed, "the worker is release {}, the library {}", release(), first.name);
  }
  const Job job = Job::decode(first.bytes);
  const JobFiles files{inherited(Inherited::map, job.map_name),
                       inherited(Inherited::reference, "the reference map"),
                       inherited(Inherited::given, "the copy of the input")};
  LocalTeam team(index, inherited(Inherited::area, "the working memory"),
                 inherited(Inherited::scratch, "the scratch file"), std::move(journal),
                 job.options.integer(option::memory));
  try {
    run_timed_if_asked(team, job, files);
    if (team.leads()) team.tell(told::ended, "");
  } catch (...) {
    team.tell(told::failed, current_error().encode());
  }
  // Leaving before the lead has finished would look like a loss.
  for (;;) pause();
}

}  // namespace
}  // namespace bigmap

int main(int count, char** arguments) {
  using namespace bigmap;
  if (count != 3 + static_cast<int>(Inherited::count)) {
    std::fputs("bigmap-worker is started by the bigmap library; run bigmap instead\n", stderr);
    return 2;
  }
  std::vector<int> numbers;
  for (const char* argument : std::span(arguments + 1, count - 1)) {
    numbers.push_back(std::atoi(argument));
  }
  const auto descriptors = std::span(numbers).subspan(2);
  leave_signals_to_master();
  close_all_but(descriptors);
  tune_for_tasks();
  work(numbers[0], numbers[1], descriptors);
}
