#include "storage/catalogue.hpp"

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

std::string_view Catalogue::to_read(const Key& key) const {
  if (options.watcher != nullptr) options.watcher->reads(key);
  return key.name();
}

std::string Catalogue::to_write(const Key& key) const {
  if (options.watcher != nullptr) options.watcher->writes(key);
  return std::string(key.name());
}

bool Catalogue::has(const Key& key) const {
  if (key.is_fact()) return facts.contains(to_read(key));
  const auto found = sections.find(to_read(key));
  return found != sections.end() && found->second.whole();
}

const Section& Catalogue::section(const SectionKey& key) const {
  if (has(key)) return sections.find(key.name())->second;
  refuse("the map has no \"{}\"{}", key.name(),
         finished() ? "" : " yet; let its run go on, or resume it");
}

Section& Catalogue::entry(const SectionKey& key) { return sections[to_write(key)]; }

std::string Catalogue::text(const Key& key) const {
  const auto found = facts.find(to_read(key));
  return found == facts.end() ? "" : found->second;
}

double Catalogue::number(const Key& key) const {
  const std::string digits = text(key);
  double value = 0;
  std::from_chars(digits.data(), digits.data() + digits.size(), value);
  return value;
}

void Catalogue::set_text(const Key& key, std::string_view value) { facts[to_write(key)] = value; }

void Catalogue::set_number(const Key& key, double value) {
  set_text(key, fmt::format("{}", value));
}

void Catalogue::drop(const Key& key) {
  to_write(key);
  const auto matches = [&](const auto& entry) { return key.covers(entry.first); };
  key.is_fact() ? std::erase_if(facts, matches) : std::erase_if(sections, matches);
}

void Catalogue::drop_partial() {
  drop(SectionKey(partial, "*"));
  drop(Fact<std::string>(partial, "*"));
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
