#include "neighbours/walk.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

namespace bigmap {
namespace {

constexpr std::size_t walk_rounds = 3;
constexpr std::size_t most_leading = 30;
/// Marks the points of a list that have been expanded.
constexpr std::int32_t expanded = 1 << 30;

/// So many leading points of a list are expanded. Short lists repeat each other more.
std::size_t count_leading(std::size_t neighbours, std::size_t length) {
  const double shortness =
      std::max(1.0, static_cast<double>(neighbours) / static_cast<double>(length));
  return std::min(most_leading, static_cast<std::size_t>(10 * std::pow(shortness, 1.6)));
}

}  // namespace

Walk::Walk(const Forest& forest, std::size_t neighbours)
    : forest_(forest),
      neighbours_(neighbours),
      leading_(count_leading(neighbours, forest.list(0).size())),
      near_(2 * round_up(neighbours, lanes)),
      is_met_(ceil_div(forest.order().rows, 32)) {}

void Walk::start(std::size_t point) {
  for (const std::int32_t other : met()) is_met_[other / 32] = 0;
  is_met_[own_ / 32] = 0;
  own_ = static_cast<std::int32_t>(point);
  is_met_[point / 32] = 1U << point % 32;
  count_ = 0;
  const NearestList found = forest_.list(point);
  near().clear();
  std::ranges::copy(found.rows(), near().rows().begin());
  std::ranges::copy(found.distance_bits(), near().distance_bits().begin());
  add(found.rows());
  for (std::size_t rank = 0; rank < count_; ++rank) squared_[rank] = found.squared(rank);
}

void Walk::add(std::span<const std::int32_t> points) {
  if (met_.size() < count_ + points.size() + lanes) {
    met_.resize(2 * (count_ + points.size()) + lanes);
    squared_.resize(met_.size());
  }
  const std::int32_t own = own_;
  std::uint32_t* const is_met = is_met_.data();
  std::int32_t* next = &met_[count_];
  for (const std::int32_t listed : points) {
    const std::uint32_t point = *next = listed < 0 ? own : listed;
    const std::uint32_t word = is_met[point / 32];
    is_met[point / 32] = word | 1U << point % 32;
    next += ~word >> point % 32 & 1;
  }
  count_ = next - met_.data();
}

void Walk::offer_from(std::size_t first) {
  const Space& space = forest_.space();
  squared_distances_to(space.norm, space.prepared[own_], space.prepared, met().subspan(first),
                       &squared_[first]);
  std::fill_n(&squared_[count_], lanes, INFINITY);
  merger_.merge(near(), {&squared_[first], round_up(count_ - first, lanes)}, &met_[first], false);
}

void Walk::expand() {
  const auto leaders = near().rows().first(std::min(leading_, near().size()));
  // A lacking point, -1, has the mark too.
  const auto is_new = [](std::int32_t point) { return (point & expanded) == 0; };
  for (std::size_t round = 0; round < walk_rounds; ++round) {
    std::array<std::int32_t, most_leading> chosen{};
    std::size_t count = 0;
    for (std::int32_t& point : leaders) {
      chosen[count] = point;
      count += is_new(point) ? 1 : 0;
      point |= expanded;
    }
    if (count == 0) return;
    const std::size_t first = count_;
    for (std::size_t i = 0; i < count; ++i)
      __builtin_prefetch(forest_.list(chosen[i]).words.data());
    for (std::size_t i = 0; i < count; ++i) add(forest_.list(chosen[i]).rows());
    offer_from(first);
  }
}

NearestList Walk::explore(std::size_t point) {
  start(point);
  expand();
  // The lists of a small far group lead only to itself, so it also meets the points beside it.
  if (near().rows()[neighbours_ - 1] < 0) {
    std::vector<std::int32_t> beside(2 * neighbours_);
    const std::size_t latest = forest_.order().rows - beside.size();
    std::iota(beside.begin(), beside.end(), std::min(point - std::min(point, neighbours_), latest));
    const std::size_t first = count_;
    add(beside);
    offer_from(first);
    expand();
  }
  const NearestList found = near();
  for (std::int32_t& other : found.rows()) other = other < 0 ? other : other & ~expanded;
  return found;
}

}  // namespace bigmap
