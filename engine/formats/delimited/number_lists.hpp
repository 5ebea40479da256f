// Vectors that are written as text in one field.
#pragma once

#include <string_view>
#include <vector>

namespace bigmap {

enum class ListLook {
  none,
  whole,
  abridged  // Printed with "..." in place of most of its numbers.
};

/// Reads a list such as [1, 2], {1,2}, c(1, 2) or array([1 2], dtype=float32) into `numbers`. One
/// without brackets needs four decimals or 16 whole numbers to be told from a date or a code.
ListLook read_list(std::string_view field, std::vector<double>& numbers);
bool is_list(std::string_view field);

}  // namespace bigmap
