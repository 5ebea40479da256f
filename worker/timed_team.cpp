#include "worker/timed_team.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <ctime>
#include <utility>
#include <vector>

namespace bigmap {

TimedTeam::TimedTeam(Team& team, std::size_t size, const std::string& path)
    : team_(team), size_(size), log_(path) {
  lap();
}

double TimedTeam::lap() {
  timespec now{};
  clock_gettime(CLOCK_MONOTONIC, &now);
  const double seconds = static_cast<double>(now.tv_sec) + static_cast<double>(now.tv_nsec) / 1e9;
  return seconds - std::exchange(last_, seconds);
}

void TimedTeam::phase(std::size_t tasks, Writes writes,
                      const std::function<void(std::size_t)>& task) {
  std::vector<double> laps{lap()};
  team_.phase(tasks, writes, [&](std::size_t index) {
    task(index);
    laps.push_back(lap());
  });
  log_ << fmt::format("{} {:.3g}\n", stage_, fmt::join(laps, " "));
  lap();
}

void TimedTeam::show(std::string_view stage, double fraction, double cost) {
  if (stage != stage_) {
    phase(0, {}, {});
    stage_ = stage;
  }
  team_.show(stage, fraction, cost);
}

}  // namespace bigmap
