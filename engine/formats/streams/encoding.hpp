// Turns text of any common encoding into UTF-8.
#pragma once

#include <string>
#include <string_view>

#include "formats/streams/stream.hpp"

namespace bigmap {

void append_code_point(std::string& text, char32_t code);

/// Appends `text` and a NUL to a packed list. Text that is not UTF-8 is taken for Windows-1252.
void append_text(std::string& packed, std::string_view text);
std::string to_utf8(std::string_view text);

/// Passes over a byte-order mark, and turns UTF-16 and UTF-32 into UTF-8.
void decode_text(Stream& stream);

/// The text in double quotes for a message, cut short if it is long.
std::string in_quotes(std::string_view text);

/// Only the letters and digits, in lower case: the form in which headings are recognised.
std::string plain_word(std::string_view text);
/// Whether `plain_word(text)` is among `words`, which are joined by spaces.
bool is_one_of(std::string_view text, std::string_view words);

}  // namespace bigmap
