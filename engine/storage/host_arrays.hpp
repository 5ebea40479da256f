// A map's arrays as hosts see them.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "numeric/strided.hpp"
#include "storage/snapshot.hpp"

// A map's arrays as hosts see them, read with pread so that a truncated file is only an error.

namespace bigmap {

struct Shape {
  Type type;
  std::uint64_t rows;
  std::uint64_t columns;
};

/// A section of text; nothing if the map lacks it.
std::vector<std::string> strings_in(const Snapshot& map, const SectionKey& key);

/// The numeric arrays that the map has whole.
std::vector<std::string> numeric_arrays(const Catalogue& catalogue);

Shape shape_of(const Snapshot& map, std::string_view array);
void read_numbers(const Snapshot& map, std::string_view array, std::uint64_t first,
                  const Strided& into);
/// These two give packed strings.
std::string read_text(const Snapshot& map, std::string_view array, std::uint64_t first,
                      std::uint64_t rows);
std::string read_column_names(const Snapshot& map, std::string_view array);

}  // namespace bigmap
