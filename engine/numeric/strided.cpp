#include "numeric/strided.hpp"

#include <cmath>
#include <cstring>
#include <limits>

namespace bigmap {
namespace {

char* address(const Strided& array, std::uint64_t row, std::uint64_t column) {
  return array.values + static_cast<std::int64_t>(row) * array.row_stride +
         static_cast<std::int64_t>(column) * array.column_stride;
}

template <class T>
bool holds(double number) {
  using Limits = std::numeric_limits<T>;
  return !Limits::is_integer ||
         (number == std::floor(number) && number >= static_cast<double>(Limits::lowest()) &&
          number < std::ldexp(1.0, Limits::digits));
}

}  // namespace

std::string Strided::read(std::uint64_t first, std::uint64_t last) const {
  std::string bytes((last - first) * columns * size_of(type), '\0');
  with_type(type, [&](auto zero) {
    char* next = bytes.data();
    for (std::uint64_t row = first; row < last; ++row) {
      for (std::uint64_t column = 0; column < columns; ++column, next += sizeof zero) {
        std::memcpy(next, address(*this, row, column), sizeof zero);
      }
    }
  });
  return bytes;
}

void Strided::write(std::uint64_t first, std::span<const double> numbers) const {
  with_type(type, [&]<class T>(T) {
    auto next = numbers.begin();
    for (std::uint64_t row = first; next != numbers.end(); ++row) {
      for (std::uint64_t column = 0; column < columns; ++column, ++next) {
        if (!holds<T>(*next)) fail(Status::bad_call, "{} cannot hold {}", name_of(type), *next);
        const auto value = static_cast<T>(*next);
        std::memcpy(address(*this, row, column), &value, sizeof value);
      }
    }
  });
}

}  // namespace bigmap
