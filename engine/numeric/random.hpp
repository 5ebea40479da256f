// Random numbers that depend only on the seed and their place of use.
#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <numbers>
#include <span>
#include <string_view>
#include <utility>

namespace bigmap {

/// SplitMix64, started from where it is used, so that no draw depends on who made earlier ones.
class Random {
 public:
  Random(std::uint64_t seed, std::string_view purpose, std::uint64_t epoch = 0,
         std::uint64_t index = 0)
      : state_(seed) {
    for (const char letter : purpose) absorb(static_cast<unsigned char>(letter));
    absorb(epoch);
    absorb(index);
  }

  std::uint64_t bits() {
    std::uint64_t z = state_ += 0x9e3779b97f4a7c15;
    z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9;
    z = (z ^ (z >> 27)) * 0x94d049bb133111eb;
    return z ^ (z >> 31);
  }
  /// In [0, 1).
  double uniform() { return static_cast<double>(bits() >> 11) * 0x1p-53; }
  /// In [0, count).
  std::size_t below(std::size_t count) {
    return static_cast<std::size_t>(uniform() * static_cast<double>(count));
  }
  /// Member `index` of a sample of `count` out of `total`: one from each of `count` equal
  /// stretches, so that neither sorted nor periodic rows mislead it.
  std::size_t in_stretch(std::size_t index, std::size_t count, std::size_t total) {
    const std::size_t first = index * total / count;
    return first + below((index + 1) * total / count - first);
  }

  double normal() {
    const double radius = std::sqrt(-2 * std::log(1 - uniform()));
    return radius * std::cos(2 * std::numbers::pi * uniform());
  }
  template <class T>
  void shuffle(std::span<T> items) {
    for (std::size_t i = items.size(); i > 1; --i) std::swap(items[i - 1], items[below(i)]);
  }

 private:
  void absorb(std::uint64_t value) { state_ = bits() ^ value; }
  std::uint64_t state_;
};

}  // namespace bigmap
