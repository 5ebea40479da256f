#include "options/option.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <vector>

#include "errors/error.hpp"
#include "options/option_table.hpp"
#include "text/strings.hpp"

namespace bigmap {
namespace {

constexpr std::array table = std::to_array<Option>({
#define OPTION(constant, ...) option::constant,
#include "options/option_rows.inc"
#undef OPTION
});

constexpr std::array type_names{"flag", "integer", "real", "size", "choice", "text", "path"};
constexpr std::array group_names{"Input",      "Preparing", "Mapping", "Layout", "Refining",
                                 "Clustering", "Pictures",  "Output",  "Running"};
constexpr std::array job_names{"run",    "resume", "cluster", "transform", "export",
                               "assess", "plot",   "report",  "verify",    "name"};

std::string spelled(double bound) {
  const double power = std::log10(bound);
  return power >= 9 && bound == std::pow(10, std::round(power)) ? fmt::format("1e{:.0f}", power)
                                                                : fmt::format("{}", bound);
}

std::map<std::string_view, std::string> fields_of(const Option& option) {
  std::vector<std::string> jobs;
  for (const char* job : job_names) {
    if (option.serves(job)) jobs.emplace_back(job);
  }
  return {{"name", option.name},
          {"type", type_names.at(static_cast<std::size_t>(option.values.type))},
          {"range", option.range()},
          {"default", option.fallback()},
          {"group", group_names.at(static_cast<std::size_t>(option.group))},
          {"jobs", join(jobs, " ")},
          {"help", option.help}};
}

}  // namespace

std::span<const Option> option_table() { return table; }

const Option& find_option(std::string_view name) {
  std::string dashed(name);
  std::replace(dashed.begin(), dashed.end(), '_', '-');
  for (const Option& option : table) {
    if (option.name == dashed) return option;
  }
  std::vector<std::string> names;
  for (const Option& option : table) names.emplace_back(option.name);
  refuse("there is no option \"{}\"{}", name, suggestion(dashed, names));
}

bool Option::serves(std::string_view job) const {
  return (jobs >> (std::ranges::find(job_names, job) - job_names.begin()) & 1) != 0;
}

std::string Option::fallback() const {
  if (std::isnan(values.fallback)) return "";
  if (values.type == OptionType::flag) return "false";
  if (values.type != OptionType::choice) return fmt::format("{}", values.fallback);
  return split(values.choices, '|').at(static_cast<std::size_t>(values.fallback));
}

std::string Option::range() const {
  if (values.type == OptionType::flag) return "";
  if (values.type >= OptionType::choice) return values.choices;
  return spelled(values.low) + " to " + spelled(values.high);
}

const char* Option::field(std::string_view field) const {
  static const auto all = [] {
    std::map<std::string_view, std::map<std::string_view, std::string>> fields;
    for (const Option& option : table) fields[option.name] = fields_of(option);
    return fields;
  }();
  const auto found = all.at(name).find(field);
  return found == all.at(name).end() ? nullptr : found->second.c_str();
}

}  // namespace bigmap
