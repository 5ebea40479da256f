// An annotation in the type that it had in its input, for formats that have types.
#pragma once

#include <cstdint>
#include <functional>
#include <span>

#include "table/sheet.hpp"

namespace bigmap {

struct Annotation;

struct TypedColumn {
  /// A cell for each row, or else for each category. A missing cell is zero, NaN or empty.
  Columns cells;
  bool is_boolean = false;  // The cells are then bytes of 0 and 1.
  /// Set if the column needs a mask: never for floats, nor for categories.
  std::function<bool(std::size_t row)> is_missing;

  bool is_categorical = false;
  bool is_ordered = false;
  std::size_t categories = 0;
  std::span<const std::int32_t> codes;  // -1 where missing; valid as long as `cells`.
};

/// A type that does not hold all the values, as after files were joined, gives way to one that
/// does. Labels are categories whatever they were.
TypedColumn typed_column(const Annotation& annotation);

}  // namespace bigmap
