#include "describe.hpp"

#include <fmt/format.h>

#include <array>
#include <nlohmann/json.hpp>

#include "progress.hpp"

namespace bigmap::cli {
namespace {

using Json = nlohmann::ordered_json;

std::string with_commas(const Json& number) {
  std::string digits = number.dump();
  for (std::size_t end = digits.size(); end > 3; end -= 3) digits.insert(end - 3, ",");
  return digits;
}

std::string counted(const Json& number, std::string_view noun) {
  return fmt::format("{} {}{}", with_commas(number), noun, number == 1 ? "" : "s");
}

std::string in_bytes(double bytes) {
  constexpr std::array units{"kB", "MB", "GB", "TB"};
  std::size_t unit = 0;
  for (bytes /= 1024; bytes >= 1024 && unit + 1 < units.size(); bytes /= 1024) ++unit;
  return fmt::format("{:.1f} {}", bytes, units[unit]);
}

std::string plain(const Json& value) {
  if (value.is_string()) return value.get<std::string>();
  if (value.is_number_float()) return fmt::format("{:.6g}", value.get<double>());
  return value.dump();
}

std::string line(std::string_view name, std::string_view value) {
  return fmt::format("  {:<20} {}\n", name, value);
}

bool is_positive(const Json& value) { return value.is_number() && value > 0; }

}  // namespace

std::string headline(const std::string& info) {
  Json map = Json::parse(info);
  std::string text = counted(map["rows"], "row") + " in " + plain(map["dimensions"]) + "-D";
  if (is_positive(map["clusters"])) {
    text += ", " + counted(map["clusters"], "cluster") + " from " + counted(map["basins"], "basin");
  }
  for (std::size_t i = 0; map["levels"].size() > 1 && i < map["levels"].size(); ++i) {
    text += (i == 0 ? " (levels: " : ", ") + plain(map["levels"][i]) +
            (i + 1 == map["levels"].size() ? ")" : "");
  }
  return text;
}

std::string describe_names(const std::string& info) {
  Json map = Json::parse(info);
  std::string text;
  for (const auto& [cluster, name] : map["names"].items()) {
    if (!plain(name).empty()) text += line(cluster, plain(name));
  }
  return text.empty() ? "" : "Names\n" + text;
}

std::string describe_map(const std::string& info) {
  Json map = Json::parse(info);
  std::string text = headline(info) + "\n";
  text += line("state", map["finished"] == true ? "finished" : "unfinished: running, or to resume");
  text +=
      line("input", plain(map["input_format"]) + ", " + counted(map["columns"], "mapped column"));
  if (is_positive(map["cost"])) text += line("cost", plain(map["cost"]));
  if (map["neighbour_recall"].is_number()) {
    text += line("neighbour recall", plain(map["neighbour_recall"]));
  }
  text += line("file", in_bytes(map["bytes"]) + ", format " + plain(map["format_version"]));
  text += line("written by", plain(map["build"]));
  text += describe_names(info) + "Options\n";
  for (const auto& [name, value] : map["options"].items()) {
    if (value != false && !value.is_null()) text += line(name, plain(value));
  }
  text += "Arrays\n";
  for (const auto& [name, shape] : map["arrays"].items()) {
    text += line(name, with_commas(shape[0]) + " x " + with_commas(shape[1]));
  }
  text += "Stages done\n";
  for (const auto& [name, seconds] : map["stages"].items()) text += line(name, in_time(seconds));
  return text;
}

std::string describe_result(const std::string& result) {
  const Json figures = Json::parse(result);
  std::string text;
  for (const auto& [name, value] : figures.items()) {
    if (value.is_number_float()) {
      text += line(name, fmt::format("{:.3f}", value.get<double>()));
    } else if (value.is_primitive() && !value.is_null()) {
      text += line(name, plain(value));
    }
  }
  return text;
}

std::string indented(const std::string& json) { return Json::parse(json).dump(2) + "\n"; }

}  // namespace bigmap::cli
