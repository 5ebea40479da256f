// Keeps the nearest few of many distances.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "kernels/nearest_list.hpp"

namespace bigmap {

/// For each of several queries, the nearest few of all that it is offered, nearest first. Ties go
/// to the earlier offer, and infinite distances are ignored.
class Shortlists {
 public:
  Shortlists(std::size_t queries, std::size_t wanted);

  /// Offers squared[i] as the distance of place `first` + i. Their number is a multiple of `lanes`.
  void offer(std::size_t query, std::span<const float> squared, std::size_t first);
  /// As `offer`, where squared[i] is the distance of places[i], and the list may hold it already.
  void offer_new(std::size_t query, std::span<const float> squared, const std::int32_t* places);

  /// Makes a query's list the leading part of `list`.
  void assign(std::size_t query, NearestList list);

  /// Fewer than wanted if fewer were offered.
  std::span<const std::int32_t> places(std::size_t query) const;
  std::span<const float> squared(std::size_t query) const;

 private:
  std::size_t start(std::size_t query) const;

  std::size_t wanted_;
  std::vector<float> squared_;
  std::vector<std::int32_t> places_;
};

/// Whether `place` is one of `places`.
bool holds(std::span<const std::int32_t> places, std::int32_t place);

}  // namespace bigmap
