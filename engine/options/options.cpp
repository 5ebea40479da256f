#include "options/options.hpp"

#include <algorithm>
#include <cctype>
#include <charconv>
#include <cmath>
#include <optional>

#include "errors/error.hpp"
#include "text/strings.hpp"

namespace bigmap {
namespace {

bool lists(std::string_view list, std::string_view word) {
  const auto words = split(list, '|');
  return std::find(words.begin(), words.end(), word) != words.end();
}

/// A size may end in K, M, G or T, which are powers of 1,024, and then in B or iB.
std::optional<double> parse_number(std::string_view text, bool is_size = false) {
  double value = 0;
  const auto [end, problem] = std::from_chars(text.begin(), text.end(), value);
  if (problem != std::errc{}) return {};
  std::string unit(end, text.end());
  if (unit.empty()) return value;
  std::erase(unit, ' ');
  for (char& letter : unit) letter = static_cast<char>(std::toupper(letter & 0x7f));
  const std::size_t power = std::string_view("BKMGT").find(unit[0]);
  if (!is_size || power == std::string_view::npos || !lists("|B|IB", unit.substr(1))) return {};
  return std::round(std::ldexp(value, 10 * static_cast<int>(power)));
}

std::string checked_number(const Option& option, std::string_view text) {
  const Values& values = option.values;
  const bool is_size = values.type == OptionType::size, is_real = values.type == OptionType::real;
  const double value = parse_number(text, is_size).value_or(NAN);
  if (value >= values.low && value <= values.high && (is_real || value == std::floor(value))) {
    return fmt::format("{}", value);
  }
  if (is_size) refuse("--{} must be a size such as 500M or 4G, not \"{}\"", option.name, text);
  refuse("--{} must be a {}number from {}, not \"{}\"", option.name, is_real ? "" : "whole ",
         option.range(), text);
}

std::string checked(const Option& option, std::string_view text) {
  const OptionType type = option.values.type;
  if (type == OptionType::text || type == OptionType::path) {
    if (text.empty()) refuse("--{} needs a value", option.name);
  } else if (type == OptionType::flag) {
    if (lists("true|1", text)) return "true";
    if (lists("false|0", text)) return "false";
    refuse("--{} must be true or false, not \"{}\"", option.name, text);
  } else if (type != OptionType::choice) {
    return checked_number(option, text);
  } else if (!lists(option.values.choices, text)) {
    refuse("--{} must be one of {}, not \"{}\"", option.name,
           join(split(option.values.choices, '|'), ", "), text);
  }
  return std::string(text);
}

}  // namespace

void Options::set(const Option& option, std::string_view value) {
  given.insert_or_assign(option.name, checked(option, value));
}

void Options::settle_text(const Option& option, std::string_view value) {
  if (watcher != nullptr) watcher->uses_option(option.name);
  settled[option.name] = value;
}

void Options::settle_number(const Option& option, double value) {
  settle_text(option, fmt::format("{}", value));
}

void Options::settle_choice(const Option& option, std::size_t index) {
  settle_text(option, split(option.values.choices, '|').at(index));
}

bool Options::is_given(const Option& option) const {
  if (watcher != nullptr) watcher->uses_option(option.name);
  return given.contains(option.name);
}

std::string Options::text(const Option& option) const {
  if (is_given(option)) return given.find(option.name)->second;
  const auto found = settled.find(option.name);
  return found != settled.end() ? found->second : option.fallback();
}

double Options::number(const Option& option) const {
  return parse_number(text(option)).value_or(0);
}

std::size_t Options::chosen(const Option& option) const {
  const auto names = split(option.values.choices, '|');
  return std::ranges::find(names, text(option)) - names.begin();
}

void Options::require(const Option& option, double low, double high,
                      std::string_view because) const {
  if (number(option) >= low && number(option) <= high) return;
  refuse("--{} is {}, but must be from {:.10g} to {:.10g} {}", option.name, text(option), low, high,
         because);
}

}  // namespace bigmap
