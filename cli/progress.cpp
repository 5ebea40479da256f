#include "progress.hpp"

#include <fmt/format.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <cstdlib>

namespace bigmap::cli {
namespace {

constexpr std::size_t bar_width = 24;

bool on_terminal() {
  const char* kind = std::getenv("TERM");
  return isatty(STDERR_FILENO) != 0 && (kind == nullptr || std::string_view(kind) != "dumb");
}

std::size_t terminal_width() {
  winsize size{};
  return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
}

}  // namespace

double seconds_since(Clock::time_point start) {
  return std::chrono::duration<double>(Clock::now() - start).count();
}

std::string in_time(double seconds) {
  const long whole = std::lround(seconds);
  if (whole < 10) return fmt::format("{:.1f} s", seconds);
  if (whole < 60) return fmt::format("{} s", whole);
  if (whole < 3600) return fmt::format("{} min {} s", whole / 60, whole % 60);
  return fmt::format("{} h {} min", whole / 3600, whole / 60 % 60);
}

Progress::Progress() : live_(on_terminal()) {}

std::string Progress::figures(double fraction, double cost) const {
  std::string text = fmt::format("{:3.0f}%", 100 * fraction);
  if (std::isfinite(cost)) text += fmt::format("  cost {:.4f}", cost);
  const double spent = seconds_since(stage_seen_);
  if (spent > 1 && fraction > fraction_seen_ && fraction < 1) {
    text += "  " + in_time(spent * (1 - fraction) / (fraction - fraction_seen_)) + " left";
  }
  return text;
}

void Progress::show(std::string_view stage, double fraction, double cost) {
  if (stage.empty()) return;
  fraction = fraction > 0 ? std::min(fraction, 1.0) : 0;
  if (stage != stage_ || fraction < fraction_seen_) {
    stage_ = stage;
    stage_seen_ = Clock::now();
    fraction_seen_ = fraction;
  }
  const double elapsed = seconds_since(began_);
  if (live_) {
    std::string bar(std::lround(fraction * bar_width), '#');
    bar.resize(bar_width, '.');
    const std::string line = fmt::format("{:<11} [{}] {}", stage, bar, figures(fraction, cost));
    // A line that wraps cannot be drawn over.
    std::fprintf(stderr, "\r%s\033[K", line.substr(0, terminal_width() - 1).c_str());
    drawn_ = true;
  } else if (elapsed >= next_line_) {
    std::fprintf(stderr, "[%s] %s %s\n", in_time(elapsed).c_str(), stage_.c_str(),
                 figures(fraction, cost).c_str());
    next_line_ = elapsed + std::clamp(elapsed / 4, 5.0, 300.0);
  }
}

void Progress::clear() {
  if (drawn_) std::fputs("\r\033[K", stderr);
  drawn_ = false;
}

}  // namespace bigmap::cli
