// Changes to a block of rows on its way into the map.
#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "formats/sources/source.hpp"

namespace bigmap {

// Changes to a block of rows. `head` describes the block as it comes.

/// Takes the first string off a packed list.
std::string_view take_text(std::string_view& packed);
/// Numbers as a packed list of text, empty where they are missing.
std::string as_text(std::span<const double> numbers);

/// The narrowest type that holds every value of both.
Type common_type(Type one, Type other);
void convert(Type from, Type to, Block& block);
void densify(const Head& head, Block& block);

/// Sorts each sparse row by column, and sums repeats.
void sort_entries(const Head& head, Block& block);
/// Moves each column c to `places[c]`, or leaves it out if that is negative.
void move_columns(const Head& head, std::span<const std::int32_t> places, Block& block);
std::vector<double> column_of(const Head& head, const Block& block, std::size_t column);
void keep_rows(const Head& head, const std::vector<bool>& kept, Block& block);

/// Calls `visit(row, column, index)` for each stored value.
template <class Visit>
void for_each_value(const Head& head, const Block& block, const Visit& visit) {
  for (std::size_t r = 0, k = 0; r < block.rows; ++r) {
    if (head.is_sparse) {
      for (; k < static_cast<std::size_t>(block.starts[r + 1]); ++k) {
        visit(r, static_cast<std::size_t>(block.indices[k]), k);
      }
    } else {
      for (std::size_t c = 0; c < head.columns; ++c) visit(r, c, k++);
    }
  }
}

}  // namespace bigmap
