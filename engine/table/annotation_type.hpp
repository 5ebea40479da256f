// The type that an annotation had in its input, which exports give back.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "numeric/type.hpp"

namespace bigmap {

struct AnnotationType {
  /// Of its values, or of its categories. None where the input has no types, as in text.
  std::optional<Type> values;
  bool is_boolean = false;  // The values are then the words True and False.
  bool is_categorical = false;
  bool is_ordered = false;
  bool is_nullable = false;  // The input has a mask of missing values, though none need be.

  bool is_integer() const { return values && !is_boolean && *values < Type::f32; }
  /// Whether a double may be too short for a value.
  bool is_wide() const { return values == Type::i64 || values == Type::u64; }

  /// As a map stores it: "int64 nullable", "text categorical ordered".
  std::string in_words() const;
  static AnnotationType from_words(std::string_view words);
};

}  // namespace bigmap
