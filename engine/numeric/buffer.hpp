// A matrix that one process owns.
#pragma once

#include <cstdint>
#include <vector>

#include "numeric/matrix.hpp"

namespace bigmap {

constexpr std::size_t cache_line = 64;

/// The first address from `values` on that begins a cache line.
template <class T>
T* aligned(T* values) {
  return values + -reinterpret_cast<std::uintptr_t>(values) % cache_line / sizeof(T);
}

/// A matrix of zeros that one process owns. It starts on a cache line, as vector loads prefer.
template <class T>
class Buffer : public Matrix<T> {
 public:
  Buffer(std::size_t rows, std::size_t columns)
      : Matrix<T>{nullptr, rows, columns}, values_(rows * columns + cache_line / sizeof(T)) {
    this->data = aligned(values_.data());
  }
  Buffer(Buffer&&) noexcept = default;

 private:
  std::vector<T> values_;
};

}  // namespace bigmap
