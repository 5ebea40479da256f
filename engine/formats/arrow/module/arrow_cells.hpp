// Arrow's arrays as the values, numbers and text of a block.
#pragma once

#include <arrow/array/array_base.h>

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "formats/sources/source.hpp"

namespace bigmap {

// `place` names the column in messages.

std::shared_ptr<arrow::DataType> arrow_type(Type type);
/// Strings, and the 16 bytes of a UUID.
bool is_text(const arrow::DataType& type);
/// The type that holds such numbers or booleans.
std::optional<Type> number_type(const arrow::DataType& type);
/// The type of the values in lists, however deep; null if these are not lists.
const arrow::DataType* list_values(const arrow::DataType& type);
/// Nothing for lists, bytes and others that have no use as text.
std::optional<AnnotationType> annotation_type(const arrow::DataType& type);

/// Packed values of `type`. Missing ones are NaN, so there must be none if that is an integer.
std::string packed_numbers(const arrow::Array& array, Type type, const std::string& place);
/// A packed list, empty where missing.
std::string packed_texts(const arrow::Array& array, const std::string& place);

/// A column of lists, as stretches of one array of their values.
struct Lists {
  explicit Lists(const std::shared_ptr<arrow::Array>& lists);

  std::shared_ptr<arrow::Array> values;
  std::vector<std::int64_t> starts;
  std::vector<std::int64_t> lengths;  // 0 for a missing list.
};

}  // namespace bigmap
