// Works out how delimited text separates its fields.
#pragma once

#include <string>

#include "formats/delimited/records.hpp"

namespace bigmap {

/// Finds and sets the separator, passing over a first line that declares it. `spaced_words` allows
/// spaces to separate fields even where few of them are numbers.
void choose_separator(Records& records, bool spaced_words);

/// Sets the records up for word vectors, if every line is a token and then as many numbers as the
/// others. Such a token may be a quote, a comment's sign, a number, or several words.
bool choose_tokens(Records& records);

/// "comma-separated text" and so on.
std::string describe_separator(char separator);

/// The number of fields that most records have.
std::size_t usual_width(const Sample& sample);

}  // namespace bigmap
