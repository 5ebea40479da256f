// A view of row-major values.
#pragma once

#include <concepts>
#include <cstddef>
#include <span>

namespace bigmap {

/// A view of row-major values.
template <class T>
struct Matrix {
  T* data = nullptr;
  std::size_t rows = 0;
  std::size_t columns = 1;

  T& operator()(std::size_t row, std::size_t column = 0) const {
    return data[row * columns + column];
  }
  std::span<T> operator[](std::size_t row) const { return {data + row * columns, columns}; }
  std::span<T> all() const { return {data, rows * columns}; }
  Matrix slice(std::size_t first, std::size_t last) const {
    return {data + first * columns, last - first, columns};
  }
  operator Matrix<const T>() const  // NOLINT(google-explicit-constructor)
    requires(!std::is_const_v<T>)
  {
    return {data, rows, columns};
  }
};

constexpr std::size_t ceil_div(std::size_t count, std::size_t size) {
  return (count + size - 1) / size;
}
constexpr std::size_t round_up(std::size_t count, std::size_t size) {
  return ceil_div(count, size) * size;
}

}  // namespace bigmap
