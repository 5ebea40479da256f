#include "core/catalogue.hpp"

#include <charconv>
#include <nlohmann/json.hpp>

namespace bigmap {
namespace {

using Json = nlohmann::json;

std::optional<Type> type_named(std::string_view name) {
  for (int code = 1; code <= static_cast<int>(Type::text); ++code) {
    if (name_of(static_cast<Type>(code)) == name) return static_cast<Type>(code);
  }
  return {};
}

}  // namespace

bool Catalogue::has(std::string_view name) const {
  const auto found = sections.find(name);
  return found != sections.end() && found->second.whole();
}

const Section& Catalogue::section(std::string_view name) const {
  if (has(name)) return sections.find(name)->second;
  refuse("the map has no \"{}\"{}", name,
         finished() ? "" : " yet; let its run go on, or resume it");
}

std::string Catalogue::fact(std::string_view name) const {
  const auto found = facts.find(name);
  return found == facts.end() ? "" : found->second;
}

std::size_t Catalogue::count(std::string_view name) const {
  return static_cast<std::size_t>(real(name));
}

double Catalogue::real(std::string_view name) const {
  const std::string text = fact(name);
  double value = 0;
  std::from_chars(text.data(), text.data() + text.size(), value);
  return value;
}

void Catalogue::set(std::string_view name, std::string_view value) {
  facts[std::string(name)] = value;
}

void Catalogue::set(std::string_view name, double value) { set(name, fmt::format("{}", value)); }

void Catalogue::drop(std::string_view name) {
  const auto matches = [&](const auto& entry) {
    return name.ends_with('*') ? entry.first.starts_with(name.substr(0, name.size() - 1))
                               : entry.first == name;
  };
  std::erase_if(sections, matches);
  std::erase_if(facts, matches);
}

std::string Catalogue::to_json() const {
  Json json{{"sections", Json::object()},
            {"facts", facts},
            {"given", options.given},
            {"settled", options.settled}};
  for (const auto& [name, section] : sections) {
    Json& entry = json["sections"][name];
    entry = {{"type", name_of(section.type)}, {"rows", section.rows},
             {"columns", section.columns},    {"offset", section.offset},
             {"filled", section.filled},      {"checksums", section.checksums}};
    if (!section.header.empty()) entry["header"] = section.header;
  }
  return json.dump(-1, ' ', false, Json::error_handler_t::replace);
}

Catalogue Catalogue::from_json(std::string_view text) {
  const Json json = Json::parse(text);
  Catalogue catalogue{.facts = json.at("facts"), .options = {json.at("given"), json.at("settled")}};
  for (const auto& [name, entry] : json.at("sections").items()) {
    const auto type = type_named(entry.at("type").get<std::string>());
    if (!type) continue;
    Section section{.type = *type,
                    .rows = entry.at("rows"),
                    .columns = entry.at("columns"),
                    .offset = entry.at("offset"),
                    .filled = entry.at("filled"),
                    .header = entry.value("header", std::vector<std::string>{}),
                    .checksums = entry.at("checksums")};
    section.sealed = section.filled * section.row_bytes();
    catalogue.sections[name] = std::move(section);
  }
  return catalogue;
}

}  // namespace bigmap
