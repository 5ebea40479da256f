#include "table/typed_column.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <limits>
#include <memory>

#include "table/table.hpp"
#include "text/strings.hpp"

namespace bigmap {
namespace {

using Shared = std::shared_ptr<const Annotation>;

template <class T>
bool is_exact_as(double number) {
  using Limits = std::numeric_limits<T>;
  if (std::isnan(number)) return true;
  if (!Limits::is_integer) return static_cast<T>(number) == number;
  return number == std::floor(number) && number >= static_cast<double>(Limits::lowest()) &&
         number < std::ldexp(1.0, Limits::digits);
}

Columns number_cells(const Shared& from) {
  Type type = from->type.values.value_or(Type::f64);
  if (from->integers.data != nullptr) {
    Columns exact = column("", [from](std::size_t row) { return from->integers(row); });
    if (type == Type::u64) exact.type = type;
    return exact;
  }
  const auto holds_all = [&]<class T>(T) {
    return std::ranges::all_of(from->numbers.all(), is_exact_as<T>);
  };
  if (!with_type(type, holds_all)) {
    type = from->type.is_integer() && holds_all(std::int64_t{}) ? Type::i64 : Type::f64;
  }
  return with_type(type, [&]<class T>(T) {
    return column("", [from](std::size_t row) {
      const double number = from->numbers(row);
      return std::is_integral_v<T> && std::isnan(number) ? T{} : static_cast<T>(number);
    });
  });
}

/// Whether the levels are True and False, in one spelling.
bool are_truths(const std::vector<std::string>& levels) {
  const auto count = [&](const char* word) -> std::size_t {
    return levels.size() > 2 ? 0 : std::ranges::count(levels, std::string(word), lowered);
  };
  return count("true") < 2 && count("false") < 2 && count("true") + count("false") == levels.size();
}

/// The levels in their declared type, if they are all of it.
Columns category_cells(const Shared& from) {
  Columns cells = column("", [from](std::size_t level) { return from->levels[level]; });
  if (!from->type.is_categorical || from->type.values == Type::text) return cells;
  with_type(*from->type.values, [&]<class T>(T) {
    std::vector<T> numbers;
    for (const std::string& level : from->levels) {
      const char* last = level.data() + level.size();
      const auto [end, error] = std::from_chars(level.data(), last, numbers.emplace_back());
      if (end != last || error != std::errc()) return;
    }
    // The codes live as long as `from`.
    cells = column("", [from, numbers](std::size_t level) { return numbers[level]; });
  });
  return cells;
}

}  // namespace

TypedColumn typed_column(const Annotation& annotation) {
  const auto from = std::make_shared<const Annotation>(annotation);
  const AnnotationType& type = from->type;
  TypedColumn typed;
  typed.is_categorical = !from->is_numeric() && (type.is_categorical || from->is_labels) &&
                         from->has_distinct_levels();
  // Text and hosts have no types, so there the words alone tell.
  const bool may_be_boolean = (type.is_boolean || (!type.values && !from->levels.empty())) &&
                              (type.is_categorical || !from->is_labels);
  typed.is_boolean = !from->is_numeric() && may_be_boolean && are_truths(from->levels);
  if (typed.is_boolean) {
    typed.cells = column("", [from, by_level = typed.is_categorical](std::size_t at) {
      return std::uint8_t{lowered(by_level ? from->levels[at] : from->text(at)) == "true"};
    });
  } else if (typed.is_categorical) {
    typed.cells = category_cells(from);
  } else if (from->is_numeric()) {
    typed.cells = number_cells(from);
  } else {
    typed.cells = column("", [from](std::size_t row) { return from->text(row); });
  }

  if (typed.is_categorical) {
    typed.is_ordered = type.is_ordered;
    typed.categories = from->levels.size();
    typed.codes = from->codes.all();
  } else if (typed.cells.type != Type::f32 && typed.cells.type != Type::f64) {
    const auto is_missing = [from](std::size_t row) {
      return from->is_numeric() ? std::isnan(from->numbers(row)) : from->codes(row) < 0;
    };
    bool needs_mask = type.is_nullable;
    const std::size_t rows = from->is_numeric() ? from->numbers.rows : from->codes.rows;
    for (std::size_t row = 0; row < rows && !needs_mask; ++row) needs_mask = is_missing(row);
    if (needs_mask) typed.is_missing = is_missing;
  }
  return typed;
}

}  // namespace bigmap
