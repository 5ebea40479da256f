// A source over the packed values that follow a binary header.
#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <tuple>
#include <vector>

#include "formats/sources/source.hpp"
#include "formats/streams/stream.hpp"

namespace bigmap {

/// What the header of a binary array says. Its first axis is the rows, and the rest are flattened.
struct ArrayLayout {
  std::string format;
  std::vector<std::uint64_t> shape;
  char kind = 'u';  // NumPy's letter: f, i, u or b for numbers, S or U for text.
  std::size_t width = 1;
  bool is_big_endian = false;
  bool is_column_major = false;
  std::size_t header_bytes = 0;
  /// Of records: each field with its name and the shape of one value. The kind of padding is V.
  std::vector<ArrayLayout> fields;
  std::string name;
};

inline auto parts(ArrayLayout& layout) {  // Of one that has no fields.
  return std::tie(layout.shape, layout.kind, layout.width, layout.is_big_endian,
                  layout.is_column_major, layout.header_bytes);
}

bool is_text(const ArrayLayout& layout);
/// Stored values as doubles, and as a packed list of text.
std::vector<double> numbers_of(const ArrayLayout& layout, std::string values);
std::string texts_of(const ArrayLayout& layout, std::string values);

/// The array in `stream`, whose header has only been peeked at. Text becomes one annotation.
std::unique_ptr<Source> read_array(std::unique_ptr<Stream> stream, const ArrayLayout& layout,
                                   const std::string& scratch);

}  // namespace bigmap
