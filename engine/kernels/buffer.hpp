#pragma once

#include <cstdint>
#include <vector>

#include "kernels/distance.hpp"

namespace bigmap {

/// The first address from `values` on that begins a cache line; at most `lanes` floats further.
inline float* aligned(float* values) {
  return values + -reinterpret_cast<std::uintptr_t>(values) / sizeof(float) % lanes;
}

/// A zeroed private matrix whose vectors do not straddle cache lines.
class Buffer : public Matrix<float> {
 public:
  Buffer(std::size_t rows, std::size_t columns)
      : Matrix<float>{nullptr, rows, columns}, values_(rows * columns + lanes) {
    data = aligned(values_.data());
  }
  Buffer(const Buffer&) = delete;
  Buffer& operator=(const Buffer&) = delete;

 private:
  std::vector<float> values_;
};

}  // namespace bigmap
