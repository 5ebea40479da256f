// Decides whether a phase is worth dealing among hosts.
#pragma once

#include <bit>
#include <cstdlib>
#include <map>

namespace bigmap {

/// Decides whether a phase is dealt among the hosts or repeated by each, from the times of like
/// phases. The bits are the same either way.
class Dealer {
 public:
  /// `share` is this host's part of the tasks that are dealt.
  explicit Dealer(double share) : share_(share) {}

  bool should_deal(std::size_t tasks, std::size_t bytes) {
    last_ = &costs_[{tasks, std::bit_width(bytes)}];
    return always_ || last_->alone * (1 - share_) >= last_->merging;
  }
  void dealt(double working, double merging) { *last_ = {working / share_, merging}; }
  /// One slow merge must not rule for ever: dealing is tried again, for 2% of the time.
  void repeated(double working) { *last_ = {working, last_->merging - working / 50}; }

 private:
  struct Seconds {
    double alone = 0;
    double merging = 0;
  };

  double share_;
  bool always_ = std::getenv("BIGMAP_ALWAYS_DEAL") != nullptr;
  std::map<std::pair<std::size_t, std::size_t>, Seconds> costs_;
  Seconds* last_ = nullptr;
};

}  // namespace bigmap
