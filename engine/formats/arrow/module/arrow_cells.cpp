#include "formats/arrow/module/arrow_cells.hpp"

#include <arrow/array/array_binary.h>
#include <arrow/array/array_dict.h>
#include <arrow/array/array_nested.h>
#include <arrow/compute/cast.h>

#include <algorithm>
#include <cstring>
#include <limits>

#include "formats/arrow/module/arrow_batches.hpp"
#include "formats/streams/encoding.hpp"
#include "text/strings.hpp"

namespace bigmap {
namespace {

using Id = arrow::Type;

bool is_list(const arrow::DataType& type) {
  return type.id() == Id::LIST || type.id() == Id::LARGE_LIST || type.id() == Id::FIXED_SIZE_LIST;
}

bool is_uuid(const arrow::DataType& type) {
  return type.id() == Id::FIXED_SIZE_BINARY && type.byte_width() == 16;
}

template <class Visit>
auto visit_lists(const arrow::Array& lists, const Visit& visit) {
  if (lists.type_id() == Id::LIST) return visit(static_cast<const arrow::ListArray&>(lists));
  if (lists.type_id() == Id::LARGE_LIST) {
    return visit(static_cast<const arrow::LargeListArray&>(lists));
  }
  return visit(static_cast<const arrow::FixedSizeListArray&>(lists));
}

std::shared_ptr<arrow::Array> cast(const arrow::Array& array,
                                   const std::shared_ptr<arrow::DataType>& type,
                                   const std::string& place) {
  return check_read(arrow::compute::Cast(array, type, arrow::compute::CastOptions::Unsafe()),
                    place);
}

/// Arrow's own cast does not take every type of category, such as Polars' views of strings.
std::string packed_categories(const arrow::DictionaryArray& array, const std::string& place) {
  const std::vector<std::string> categories = unpack(packed_texts(*array.dictionary(), place));
  std::string packed;
  for (std::int64_t i = 0; i < array.length(); ++i) {
    const std::size_t code = array.IsNull(i) ? categories.size() : array.GetValueIndex(i);
    packed.append(code < categories.size() ? categories[code] : "").push_back('\0');
  }
  return packed;
}

std::string packed_uuids(const arrow::FixedSizeBinaryArray& array) {
  std::string packed;
  for (std::int64_t i = 0; i < array.length(); ++i) {
    for (int at = 0; at < array.byte_width() && !array.IsNull(i); ++at) {
      if (at == 4 || at == 6 || at == 8 || at == 10) packed += '-';
      packed += fmt::format("{:02x}", array.GetValue(i)[at]);
    }
    packed += '\0';
  }
  return packed;
}

}  // namespace

bool is_text(const arrow::DataType& type) {
  return arrow::is_string(type.id()) || type.id() == Id::STRING_VIEW || is_uuid(type);
}

std::shared_ptr<arrow::DataType> arrow_type(Type type) {
  const std::array types{arrow::int8(),    arrow::uint8(),   arrow::int16(), arrow::uint16(),
                         arrow::int32(),   arrow::uint32(),  arrow::int64(), arrow::uint64(),
                         arrow::float32(), arrow::float64(), arrow::utf8()};
  return types.at(static_cast<std::size_t>(type) - 1);
}

std::optional<Type> number_type(const arrow::DataType& type) {
  if (type.id() == Id::BOOL) return Type::u8;
  if (type.id() == Id::HALF_FLOAT) return Type::f32;
  if (arrow::is_decimal(type.id())) return Type::f64;
  for (int code = 1; code < static_cast<int>(Type::text); ++code) {
    if (arrow_type(static_cast<Type>(code))->id() == type.id()) return static_cast<Type>(code);
  }
  return {};
}

const arrow::DataType* list_values(const arrow::DataType& type) {
  if (!is_list(type)) return nullptr;
  const arrow::DataType& inner = *type.field(0)->type();
  return is_list(inner) ? list_values(inner) : &inner;
}

std::optional<AnnotationType> annotation_type(const arrow::DataType& type) {
  if (type.id() == Id::DICTIONARY) {
    const auto& dictionary = static_cast<const arrow::DictionaryType&>(type);
    auto categories = annotation_type(*dictionary.value_type());
    if (!categories) return {};
    categories->is_categorical = true;
    categories->is_ordered = dictionary.ordered();
    return categories;
  }
  if (const auto numbers = number_type(type)) return AnnotationType{numbers, type.id() == Id::BOOL};
  const bool has_words = is_text(type) || type.id() == Id::NA || type.id() == Id::DURATION ||
                         arrow::is_temporal(type.id());
  return has_words ? std::optional(AnnotationType{Type::text}) : std::nullopt;
}

std::string packed_numbers(const arrow::Array& array, Type type, const std::string& place) {
  if (array.length() == 0) return "";
  const auto numbers = cast(array, arrow_type(type), place);
  const std::size_t width = size_of(type);
  std::string bytes(numbers->data()->GetValues<char>(1, numbers->offset() * width),
                    numbers->length() * width);
  if (numbers->null_count() == 0) return bytes;
  with_type(type, [&]<class T>(T) {
    const T missing = std::numeric_limits<T>::quiet_NaN();
    for (std::int64_t i = 0; i < numbers->length(); ++i) {
      if (numbers->IsNull(i)) std::memcpy(&bytes[i * width], &missing, width);
    }
  });
  return bytes;
}

std::string packed_texts(const arrow::Array& array, const std::string& place) {
  if (array.type_id() == Id::DICTIONARY) {
    return packed_categories(static_cast<const arrow::DictionaryArray&>(array), place);
  }
  if (is_uuid(*array.type())) {
    return packed_uuids(static_cast<const arrow::FixedSizeBinaryArray&>(array));
  }
  // Times are stored in UTC, and to give them in their zone would need a database of zones.
  std::shared_ptr<arrow::Array> unzoned;
  if (array.type_id() == Id::TIMESTAMP) {
    const auto& time = static_cast<const arrow::TimestampType&>(*array.type());
    if (!time.timezone().empty()) {
      unzoned = check_read(array.View(arrow::timestamp(time.unit())), place);
    }
  }
  const auto texts = std::static_pointer_cast<arrow::LargeStringArray>(
      cast(unzoned ? *unzoned : array, arrow::large_utf8(), place));
  std::string packed;
  for (std::int64_t i = 0; i < texts->length(); ++i) {
    std::string text(texts->IsNull(i) ? "" : texts->GetView(i));
    if (array.type_id() == Id::BOOL && !text.empty()) text = text == "true" ? "True" : "False";
    if (unzoned && !text.empty()) text += 'Z';
    append_text(packed, text);
  }
  return packed;
}

Lists::Lists(const std::shared_ptr<arrow::Array>& lists) : values(lists) {
  for (std::int64_t row = 0; row < lists->length(); ++row) {
    starts.push_back(row);
    lengths.push_back(lists->IsNull(row) ? 0 : 1);
  }
  while (is_list(*values->type())) {
    values = visit_lists(*values, [&](const auto& level) {
      for (std::size_t row = 0; row < starts.size(); ++row) {
        if (lengths[row] == 0) continue;
        const std::int64_t last = starts[row] + lengths[row] - 1;
        starts[row] = level.value_offset(starts[row]);
        lengths[row] = level.value_offset(last) + level.value_length(last) - starts[row];
      }
      return level.values();
    });
  }
  // A slice of lists still refers to the values of them all.
  std::int64_t first = values->length(), end = 0;
  for (std::size_t row = 0; row < starts.size(); ++row) {
    if (lengths[row] == 0) continue;
    first = std::min(first, starts[row]);
    end = std::max(end, starts[row] + lengths[row]);
  }
  values = values->Slice(first, std::max<std::int64_t>(end - first, 0));
  for (std::int64_t& start : starts) start -= first;
}

}  // namespace bigmap
