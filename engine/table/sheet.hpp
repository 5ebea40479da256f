// Rows of typed columns, as writers of formats take them.
#pragma once

#include <functional>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "numeric/type.hpp"

namespace bigmap {

struct TypedColumn;

/// Adjacent columns of one type. Text comes one column at a time.
struct Columns {
  std::vector<std::string> names;
  Type type = Type::f64;
  /// A row's packed values, or its text; valid until the next call.
  std::function<std::string_view(std::size_t row)> read;
  /// Optional: the same column with more of a type, for the formats that can hold that.
  std::function<TypedColumn()> typed;
};

/// Rows of typed columns, read a row at a time, so that no export holds a copy of its array.
struct Sheet {
  std::size_t rows = 0;
  std::vector<Columns> parts;
  /// The axes that one row has in an array, if not one axis of all the columns.
  std::optional<std::vector<std::size_t>> row_shape;

  std::vector<std::string> names() const;
};

/// A column whose cell in each row is `cell(row)`: a number or a std::string.
template <class Cell>
Columns column(std::string name, Cell cell) {
  using T = std::decay_t<decltype(cell(std::size_t{}))>;
  constexpr bool is_text = std::is_same_v<T, std::string>;
  return {{std::move(name)},
          type_of<std::conditional_t<is_text, char, T>>(),
          [cell = std::move(cell), value = T{}](std::size_t row) mutable -> std::string_view {
            value = cell(row);
            if constexpr (is_text) {
              return value;
            } else {
              return {reinterpret_cast<const char*>(&value), sizeof value};
            }
          }};
}

/// `name`, with "_input" added until it is not among `taken`, which then holds it.
std::string claim_name(std::string name, std::set<std::string>& taken);

}  // namespace bigmap
