#include "core/options.hpp"

#include <algorithm>
#include <cctype>
#include <charconv>
#include <cmath>
#include <optional>

#include "core/error.hpp"
#include "core/text.hpp"

namespace bigmap {
namespace {

bool lists(std::string_view list, char separator, std::string_view word) {
  const auto words = split(list, separator);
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
  if (!is_size || power == std::string_view::npos || !lists("|B|IB", '|', unit.substr(1)))
    return {};
  return std::round(std::ldexp(value, 10 * static_cast<int>(power)));
}

std::string checked_number(const Option& option, std::string_view text) {
  const std::string_view type = option.type;
  const auto bounds = split(option.range, ' ');
  const double value = parse_number(text, type == "size").value_or(NAN);
  const bool in_range =
      value >= parse_number(bounds.front()) && value <= parse_number(bounds.back());
  if (in_range && (type == "real" || value == std::floor(value))) return fmt::format("{}", value);
  if (type == "size")
    refuse("--{} must be a size such as 500M or 4G, not \"{}\"", option.name, text);
  refuse("--{} must be a {}number from {}, not \"{}\"", option.name, type == "real" ? "" : "whole ",
         option.range, text);
}

std::string checked(const Option& option, std::string_view text) {
  const std::string_view type = option.type;
  if (type == "text" || type == "path") {
    if (text.empty()) refuse("--{} needs a value", option.name);
  } else if (type == "flag") {
    if (lists("true|1", '|', text)) return "true";
    if (lists("false|0", '|', text)) return "false";
    refuse("--{} must be true or false, not \"{}\"", option.name, text);
  } else if (type != "choice") {
    return checked_number(option, text);
  } else if (!lists(option.range, '|', text)) {
    refuse("--{} must be one of {}, not \"{}\"", option.name, join(split(option.range, '|'), ", "),
           text);
  }
  return std::string(text);
}

}  // namespace

bool Option::serves(std::string_view job) const { return lists(jobs, ' ', job); }

bool Option::is_stored() const { return !lists("Pictures Output Running", ' ', group); }

const Option& find_option(std::string_view name) {
  std::string dashed(name);
  std::replace(dashed.begin(), dashed.end(), '_', '-');
  for (const Option& option : option_table()) {
    if (option.name == dashed) return option;
  }
  std::vector<std::string> names;
  for (const Option& option : option_table()) names.emplace_back(option.name);
  refuse("there is no option \"{}\"{}", name, suggestion(dashed, names));
}

void Options::set(std::string_view name, std::string_view value) {
  const Option& option = find_option(name);
  given.insert_or_assign(option.name, checked(option, value));
}

void Options::settle(std::string_view name, std::string_view value) {
  settled[find_option(name).name] = value;
}

void Options::settle(std::string_view name, double value) {
  settle(name, fmt::format("{}", value));
}

std::string Options::text(std::string_view name) const {
  for (const Dictionary* values : {&given, &settled}) {
    if (const auto found = values->find(name); found != values->end()) return found->second;
  }
  return find_option(name).fallback;
}

std::size_t Options::integer(std::string_view name) const {
  return static_cast<std::size_t>(real(name));
}

double Options::real(std::string_view name) const { return parse_number(text(name)).value_or(0); }

void Options::require(std::string_view name, double low, double high,
                      std::string_view because) const {
  if (real(name) >= low && real(name) <= high) return;
  refuse("--{} is {}, but must be from {:.10g} to {:.10g} {}", name, text(name), low, high,
         because);
}

}  // namespace bigmap
