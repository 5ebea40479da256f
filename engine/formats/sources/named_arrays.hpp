// Chooses among the arrays of a file that has several.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "formats/formats.hpp"

namespace bigmap {

struct NamedArray {
  std::string name;
  std::vector<std::uint64_t> shape;
  bool is_numeric = true;
};

struct Chosen {
  std::size_t index = 0;
  std::string name;                // FILE:ARRAY, for messages.
  std::vector<std::string> notes;  // On the arrays that were passed over unasked.
};

/// The array that the selector names, which is then cleared. Without one, the only matrix, or for
/// labels the only vector. Refuses anything else, with a list.
Chosen choose_array(Input& input, const std::vector<NamedArray>& arrays);

}  // namespace bigmap
