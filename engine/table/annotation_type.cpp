#include "table/annotation_type.hpp"

#include <array>
#include <utility>

#include "text/strings.hpp"

namespace bigmap {
namespace {

constexpr std::array qualities = std::to_array<std::pair<const char*, bool AnnotationType::*>>({
    {"boolean", &AnnotationType::is_boolean},
    {"categorical", &AnnotationType::is_categorical},
    {"ordered", &AnnotationType::is_ordered},
    {"nullable", &AnnotationType::is_nullable},
});

}  // namespace

std::string AnnotationType::in_words() const {
  std::string words(name_of(values.value_or(Type::text)));
  for (const auto& [word, quality] : qualities) {
    if (this->*quality) words.append(" ").append(word);
  }
  return words;
}

AnnotationType AnnotationType::from_words(std::string_view words) {
  AnnotationType type;
  for (const std::string& given : split(words, ' ')) {
    for (int code = 1; code <= static_cast<int>(Type::text); ++code) {
      if (given == name_of(static_cast<Type>(code))) type.values = static_cast<Type>(code);
    }
    for (const auto& [word, quality] : qualities) type.*quality |= given == word;
  }
  return type;
}

}  // namespace bigmap
