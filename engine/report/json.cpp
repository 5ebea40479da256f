#include "report/json.hpp"

#include <cmath>

#include "errors/error.hpp"
#include "text/strings.hpp"

namespace bigmap {

std::string json_text(std::string_view text) {
  std::string quoted = "\"";
  for (const unsigned char letter : text) {
    if (letter < ' ' || letter == '"' || letter == '\\' || letter == '<') {
      quoted += fmt::format("\\u{:04x}", letter);
    } else {
      quoted += static_cast<char>(letter);
    }
  }
  return quoted + '"';
}

std::string json_number(double value) {
  return std::isfinite(value) ? fmt::format("{}", value) : "null";
}

std::string json_list(std::span<const std::string> items) { return "[" + join(items, ",") + "]"; }

}  // namespace bigmap
