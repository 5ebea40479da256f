// Splitting, joining and wording text.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace bigmap {

/// The pieces between separators; none for empty text.
std::vector<std::string> split(std::string_view text, char separator);
std::string join(std::span<const std::string> pieces, std::string_view separator);

/// Without the spaces at its ends.
std::string trimmed(std::string_view text);
/// With its ASCII letters in lower case.
std::string lowered(std::string text);

/// Strings one after another, each ending in NUL: the form of every list of text in a map file.
std::string pack(std::span<const std::string> strings);
std::vector<std::string> unpack(std::string_view packed);

/// `; did you mean "x"?` for the candidate nearest to `word`, or nothing if none is near.
std::string suggestion(std::string_view word, std::span<const std::string> candidates);

/// The names joined by commas, with the middle of a long list left out.
std::string abridged(std::span<const std::string> names);
/// "1 row", "1,200 rows"
std::string counted(std::uint64_t count, std::string_view noun);
/// "1,234,567"
std::string with_commas(std::uint64_t number);
/// "1.5 GB", in powers of 1,024.
std::string in_bytes(std::uint64_t bytes);

}  // namespace bigmap
