// Decides what each column of a text table is: numbers, lists of them, text or the rows' names.
#pragma once

#include <string>
#include <tuple>
#include <vector>

#include "formats/delimited/heading.hpp"
#include "formats/formats.hpp"

namespace bigmap {

/// What is done with one field of each row.
struct TextColumn {
  std::string name;
  bool is_id = false;
  bool is_number = false;
  bool is_text = false;
  std::size_t list_length = 0;  // How many numbers the field holds, if it is a list.
  bool forgives = false;        // It is not mapped, so a late word only makes a missing value.
  bool is_guess = false;        // It is taken for text, though the sample has nothing in it.
  std::size_t run = 0;          // How many columns of numbers follow one another from here.
};

inline auto parts(TextColumn& column) {
  auto& [name, is_id, is_number, is_text, list_length, forgives, is_guess, run] = column;
  return std::tie(name, is_id, is_number, is_text, list_length, forgives, is_guess, run);
}

/// Also describes the columns in `head`, with a word on each guess. `is_whole` says that the
/// heading's rows are all of them, and `has_tokens` that they are word vectors.
std::vector<TextColumn> assign_roles(const Heading& heading, bool is_whole, bool has_tokens,
                                     const Reading& reading, Head& head);

}  // namespace bigmap
