// The values of the options, for one job or one map.
#pragma once

#include <cstddef>
#include <map>
#include <string>
#include <string_view>
#include <type_traits>

#include "options/option_table.hpp"
#include "schema/watcher.hpp"

namespace bigmap {

using Dictionary = std::map<std::string, std::string, std::less<>>;

template <class T>
concept Number = std::is_same_v<T, std::size_t> || std::is_same_v<T, double>;
template <class T>
concept Choice = std::is_enum_v<T>;

/// An option's value is what the user gave, else what a stage settled on, else the table's default.
struct Options {
  Dictionary given;
  Dictionary settled;
  mutable const Watcher* watcher = nullptr;

  /// Checks `value` against the option's row and records it as given.
  void set(const Option& option, std::string_view value);

  /// Records a default that follows from the data. It has no effect on an option that was given.
  template <Number T>
  void settle(const OptionOf<T>& option, double value) {
    settle_number(option, value);
  }
  template <Choice T>
  void settle(const OptionOf<T>& option, T value) {
    settle_choice(option, static_cast<std::size_t>(value));
  }
  void settle(const OptionOf<std::string>& option, std::string_view value) {
    settle_text(option, value);
  }

  bool is_given(const Option& option) const;
  /// Any option's value as a user would type it; empty if it has none.
  std::string text(const Option& option) const;
  bool flag(const OptionOf<bool>& option) const { return text(option) == "true"; }
  /// These two give 0 for no value.
  std::size_t integer(const OptionOf<std::size_t>& option) const {
    return static_cast<std::size_t>(number(option));
  }
  template <Number T>
  double real(const OptionOf<T>& option) const {
    return number(option);
  }
  /// The enum's `count` for no value.
  template <Choice T>
  T choice(const OptionOf<T>& option) const {
    return static_cast<T>(chosen(option));
  }

  /// Refuses a number outside what this data allows; `because` ends the sentence.
  void require(const Option& option, double low, double high, std::string_view because) const;

 private:
  double number(const Option& option) const;
  std::size_t chosen(const Option& option) const;
  void settle_text(const Option& option, std::string_view value);
  void settle_number(const Option& option, double value);
  void settle_choice(const Option& option, std::size_t index);
};

}  // namespace bigmap
