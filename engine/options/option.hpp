// What a row of the table of options says, and the builders with which rows are written.
#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <span>
#include <string>
#include <string_view>
#include <type_traits>

namespace bigmap {

enum class OptionType : std::uint8_t { flag, integer, real, size, choice, text, path };

/// The options of the groups from `pictures` on cannot change a map, and are not stored with it.
enum class OptionGroup : std::uint8_t {
  input,
  preparing,
  mapping,
  layout,
  refining,
  clustering,
  pictures,
  output,
  running
};

/// The jobs that take an option, a bit for each.
namespace for_job {
enum : unsigned {
  run = 1,
  resume = 2,
  cluster = 4,
  transform = 8,
  exporting = 16,
  assess = 32,
  plot = 64,
  report = 128,
  verify = 256,
  naming = 512,
  any = 1023
};
}

/// The values that an option takes.
struct Values {
  OptionType type;
  double low = 0;
  double high = 0;
  /// A number's default; NaN where that follows from the data.
  double fallback = std::numeric_limits<double>::quiet_NaN();
  const char* choices = "";  // "a|b|c", in the order of their enum.
};

struct Option {
  const char* name;
  Values values;
  OptionGroup group;
  unsigned jobs;
  const char* help;

  bool serves(std::string_view job) const;
  constexpr bool is_stored() const { return group < OptionGroup::pictures; }
  /// The table's default as text; empty if there is none.
  std::string fallback() const;
  /// "LOW to HIGH" for numbers, "a|b|c" for a choice.
  std::string range() const;
  /// The field of that name in bigmap_option_field, or null. It lasts as long as the process.
  const char* field(std::string_view field) const;
};

/// An option whose value is a bool, a std::size_t, a double, a std::string or an enum.
template <class T>
struct OptionOf : Option {};

std::span<const Option> option_table();
/// Refuses an unknown name, suggesting the nearest.
const Option& find_option(std::string_view name);

namespace takes {

template <class T>
struct ValuesOf : Values {
  consteval ValuesOf or_else(T value) const {
    ValuesOf values = *this;
    values.fallback = static_cast<double>(value);
    if (values.fallback < low || values.fallback > high) throw "the default is out of range";
    return values;
  }
};

constexpr double int_limit = 2147483647;

consteval ValuesOf<bool> flag() { return {{OptionType::flag, 0, 1, 0}}; }
consteval ValuesOf<std::size_t> integer(double low, double high) {
  return {{OptionType::integer, low, high}};
}
consteval ValuesOf<double> real(double low, double high) { return {{OptionType::real, low, high}}; }
consteval ValuesOf<std::size_t> bytes() { return {{OptionType::size, 1, 1e18}}; }
consteval ValuesOf<std::string> text() { return {{OptionType::text}}; }
consteval ValuesOf<std::string> path() { return {{OptionType::path}}; }

/// `names` has one for each value of the enum, whose last is `count`.
template <class Enum>
consteval ValuesOf<Enum> choice(const char* names) {
  int last = 0;
  for (const char letter : std::string_view(names)) last += letter == '|' ? 1 : 0;
  if (last + 1 != static_cast<int>(Enum::count)) throw "the names do not match the enum";
  return {{.type = OptionType::choice, .high = static_cast<double>(last), .choices = names}};
}

template <class T>
consteval OptionOf<T> row(const char* name, ValuesOf<T> values, OptionGroup group, unsigned jobs,
                          const char* help) {
  return {{name, values, group, jobs, help}};
}

}  // namespace takes

}  // namespace bigmap
