// JSON that is safe inside a script element.
#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace bigmap {

std::string json_text(std::string_view text);
/// null if not finite.
std::string json_number(double value);
std::string json_list(std::span<const std::string> items);
template <class Range, class Describe>
std::string json_list(const Range& range, Describe describe) {
  std::vector<std::string> items;
  for (const auto& item : range) items.push_back(describe(item));
  return json_list(items);
}

}  // namespace bigmap
