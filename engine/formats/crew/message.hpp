// Turns values into bytes and back, for another process of the same program.
#pragma once

#include <algorithm>
#include <cstddef>
#include <string>
#include <string_view>
#include <tuple>
#include <type_traits>

namespace bigmap {

// A value is plain bytes, a string or a vector, or a struct whose `parts` ties such values.

template <class T>
void add_to_message(std::string& message, const T& value) {
  if constexpr (std::is_trivially_copyable_v<T>) {
    message.append(reinterpret_cast<const char*>(&value), sizeof value);
  } else if constexpr (requires { value.size(); }) {
    using Item = typename T::value_type;
    add_to_message(message, value.size());
    if constexpr (std::is_trivially_copyable_v<Item> && !std::is_same_v<Item, bool>) {
      if (value.empty()) return;
      message.append(reinterpret_cast<const char*>(value.data()), value.size() * sizeof(Item));
    } else {
      for (const auto& item : value) add_to_message<Item>(message, item);
    }
  } else {
    std::apply([&](const auto&... part) { (add_to_message(message, part), ...); },
               parts(const_cast<T&>(value)));
  }
}

template <class T>
void take_from_message(std::string_view& message, T& value) {
  const auto take = [&](void* to, std::size_t size) {
    message.remove_prefix(message.copy(static_cast<char*>(to), size));
  };
  if constexpr (std::is_trivially_copyable_v<T>) {
    take(&value, sizeof value);
  } else if constexpr (requires { value.size(); }) {
    using Item = typename T::value_type;
    std::size_t size = 0;
    take(&size, sizeof size);
    value.resize(size);
    if constexpr (std::is_same_v<Item, bool>) {
      std::copy_n(message.begin(), size, value.begin());
      message.remove_prefix(size);
    } else if constexpr (std::is_trivially_copyable_v<Item>) {
      take(value.data(), size * sizeof(Item));
    } else {
      for (Item& item : value) take_from_message(message, item);
    }
  } else {
    std::apply([&](auto&... part) { (take_from_message(message, part), ...); }, parts(value));
  }
}

template <class... T>
std::string to_message(const T&... values) {
  std::string message;
  (add_to_message(message, values), ...);
  return message;
}

template <class... T>
void from_message(std::string_view message, T&... values) {
  (take_from_message(message, values), ...);
}

}  // namespace bigmap
