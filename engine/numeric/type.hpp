// The types of stored values.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string_view>
#include <type_traits>

#include "errors/error.hpp"

namespace bigmap {

/// The values are those of bigmap_type. Text is counted in bytes.
enum class Type : std::int32_t { i8 = 1, u8, i16, u16, i32, u32, i64, u64, f32, f64, text };

template <class T>
consteval Type type_of() {
  if constexpr (std::is_same_v<std::remove_const_t<T>, char>) {
    return Type::text;
  } else if constexpr (std::is_floating_point_v<T>) {
    return sizeof(T) == 4 ? Type::f32 : Type::f64;
  } else {
    constexpr int width = sizeof(T) == 8 ? 3 : sizeof(T) / 2;
    return static_cast<Type>(1 + 2 * width + std::is_unsigned_v<T>);
  }
}

/// Calls `body` with a zero of the C++ type for the numeric `type`.
template <class Body>
decltype(auto) with_type(Type type, Body&& body) {
  // clang-format off
  switch (type) {
    case Type::i8: return body(std::int8_t{});
    case Type::u8: return body(std::uint8_t{});
    case Type::i16: return body(std::int16_t{});
    case Type::u16: return body(std::uint16_t{});
    case Type::i32: return body(std::int32_t{});
    case Type::u32: return body(std::uint32_t{});
    case Type::i64: return body(std::int64_t{});
    case Type::u64: return body(std::uint64_t{});
    case Type::f32: return body(float{});
    case Type::f64: return body(double{});
    default: fail(Status::bad_call, "{} is not the code of a numeric type", static_cast<int>(type));
  }
  // clang-format on
}

std::size_t size_of(Type type);
/// "float32", "uint8", "text" and so on.
std::string_view name_of(Type type);

/// Widens `count` packed values of `type`, which need not be aligned.
void to_doubles(Type type, const void* values, std::size_t count, double* doubles);

}  // namespace bigmap
