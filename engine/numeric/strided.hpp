// A view of a host's dense array.
#pragma once

#include <cstdint>
#include <span>
#include <string>

#include "numeric/type.hpp"

namespace bigmap {

/// A dense array in a host's memory. Strides are in bytes.
struct Strided {
  char* values;
  Type type;
  std::uint64_t rows;
  std::uint64_t columns;
  std::int64_t row_stride;
  std::int64_t column_stride;

  /// Rows `first` to `last`, packed row-major in their own type.
  std::string read(std::uint64_t first, std::uint64_t last) const;
  /// Overwrites whole rows from `first` on.
  void write(std::uint64_t first, std::span<const double> numbers) const;
};

}  // namespace bigmap
