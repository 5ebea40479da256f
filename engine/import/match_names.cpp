#include "import/match_names.hpp"

#include <fmt/format.h>

#include <unordered_map>

namespace bigmap {

std::vector<std::int32_t> match_names(std::span<const std::string> wanted,
                                      std::span<const std::string> names) {
  std::unordered_map<std::string_view, std::vector<std::int32_t>> places;
  for (auto c = static_cast<std::int32_t>(names.size()); c-- > 0;) places[names[c]].push_back(c);
  std::vector<std::int32_t> matches;
  for (const std::string& name : wanted) {
    std::vector<std::int32_t>& left = places[name];
    matches.push_back(left.empty() ? -1 : left.back());
    if (!left.empty()) left.pop_back();
  }
  return matches;
}

std::vector<std::string> unmatched(std::span<const std::string> wanted,
                                   std::span<const std::int32_t> matches) {
  std::vector<std::string> names;
  for (std::size_t c = 0; c < wanted.size(); ++c) {
    if (matches[c] < 0) names.push_back(wanted[c]);
  }
  return names;
}

std::vector<std::string> annotation_names(const Head& head) {
  std::vector<std::string> names;
  for (const AnnotationHead& annotation : head.annotations) names.push_back(annotation.name);
  return names;
}

}  // namespace bigmap
