#include "neighbours/walk.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

namespace bigmap {
namespace {

/// So many leading rows of a list are expanded.
constexpr std::size_t leading = 10;
constexpr std::size_t walk_rounds = 3;

}  // namespace

Walk::Walk(const Space& space, Matrix<const std::int32_t> graph, std::size_t width)
    : space_(space), graph_(graph), width_(width), seen_(std::bit_ceil(64 * width)) {}

void Walk::start(std::span<const float> query, Shortlists& near, std::size_t index,
                 std::int32_t own) {
  query_ = query;
  near_ = &near;
  index_ = index;
  own_ = own;
  stamp_ += std::uint64_t{1} << 32;
  count_ = 0;
  expanded_.clear();
  add(near.places(index));
  std::ranges::copy(near.squared(index), squared_.begin());
}

void Walk::add(std::span<const std::int32_t> rows) {
  if (met_.size() < count_ + rows.size() + lanes) {
    met_.resize(2 * (count_ + rows.size()) + lanes);
    squared_.resize(met_.size());
  }
  const int shift = 32 - std::countr_zero(seen_.size());
  const std::uint64_t stamp = stamp_;
  const std::int32_t own = own_;
  std::int32_t* next = &met_[count_];
  for (const std::int32_t row : rows) {
    const auto bits = static_cast<std::uint32_t>(row);
    std::uint64_t& slot = seen_[bits * 0x9e3779b1 >> shift];
    *next = row;
    next += static_cast<int>(slot != (stamp | bits)) & static_cast<int>(row != own) &
            static_cast<int>(row >= 0);
    slot = stamp | bits;
  }
  count_ = next - met_.data();
}

void Walk::offer_from(std::size_t first) {
  squared_distances_to(space_.norm, query_, space_.prepared, met().subspan(first),
                       &squared_[first]);
  std::fill_n(&squared_[count_], lanes, INFINITY);
  near_->offer_new(index_, {&squared_[first], round_up(count_ - first, lanes)}, &met_[first]);
}

void Walk::meet(std::span<const std::int32_t> rows) {
  const std::size_t first = count_;
  add(rows);
  offer_from(first);
}

void Walk::explore() {
  for (std::size_t round = 0; round < walk_rounds; ++round) {
    const std::size_t first = count_, before = expanded_.size();
    const auto list = near_->places(index_);
    for (const std::int32_t row : list.first(std::min(leading, list.size()))) {
      if (std::ranges::count(std::span(expanded_).first(before), row) > 0) continue;
      expanded_.push_back(row);
      prefetch(graph_[row].first(width_));
    }
    if (expanded_.size() == before) return;
    for (const std::int32_t row : std::span(expanded_).subspan(before))
      add(graph_[row].first(width_));
    offer_from(first);
  }
}

}  // namespace bigmap
