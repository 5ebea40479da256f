#include "numeric/type.hpp"

#include <array>
#include <cstring>

namespace bigmap {

std::size_t size_of(Type type) {
  return type == Type::text ? 1 : with_type(type, [](auto zero) { return sizeof zero; });
}

std::string_view name_of(Type type) {
  constexpr std::array names{"int8",  "uint8",  "int16",   "uint16",  "int32", "uint32",
                             "int64", "uint64", "float32", "float64", "text"};
  return names.at(static_cast<std::size_t>(type) - 1);
}

void to_doubles(Type type, const void* values, std::size_t count, double* doubles) {
  with_type(type, [&](auto value) {
    for (std::size_t i = 0; i < count; ++i) {
      std::memcpy(&value, static_cast<const char*>(values) + i * sizeof value, sizeof value);
      doubles[i] = static_cast<double>(value);
    }
  });
}

}  // namespace bigmap
