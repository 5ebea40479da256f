#pragma once

#include <cstdint>
#include <map>
#include <span>
#include <string>
#include <string_view>

namespace bigmap {

using Dictionary = std::map<std::string, std::string, std::less<>>;

/// A row of the one table of options. The fields are those of bigmap_option_field.
struct Option {
  const char* name;
  const char* type;
  const char* range;  // "LOW to HIGH" for numbers, "a|b|c" for a choice.
  const char* fallback;
  const char* group;
  const char* jobs;
  const char* help;

  bool serves(std::string_view job) const;
  /// Whether it can change a map's results, and so is stored with them.
  bool is_stored() const;
};

std::span<const Option> option_table();
/// Refuses an unknown name, suggesting the nearest.
const Option& find_option(std::string_view name);

/// An option's value is what the user gave, else what a stage settled on, else the table's default.
struct Options {
  Dictionary given;
  Dictionary settled;

  /// Checks `value` against the table and records it as given.
  void set(std::string_view name, std::string_view value);
  /// Records a default that follows from the data. It has no effect on an option that was given.
  void settle(std::string_view name, std::string_view value);
  void settle(std::string_view name, double value);

  bool is_given(std::string_view name) const { return given.contains(name); }
  /// Empty if the option has no value.
  std::string text(std::string_view name) const;
  bool flag(std::string_view name) const { return text(name) == "true"; }
  /// For an integer or a size in bytes.
  std::size_t integer(std::string_view name) const;
  double real(std::string_view name) const;

  /// Refuses a value outside what this data allows; `because` ends the sentence.
  void require(std::string_view name, double low, double high, std::string_view because) const;
};

}  // namespace bigmap
