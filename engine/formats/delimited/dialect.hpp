// Works out how delimited text separates its fields.
#pragma once

#include <string>

#include "formats/delimited/records.hpp"

namespace bigmap {

/// Finds and sets the separator, passing over a first line that declares it. `spaced_words` allows
/// spaces to separate fields even where few of them are numbers.
void choose_separator(Records& records, bool spaced_words);

/// "comma-separated text" and so on.
std::string describe_separator(char separator);

/// The number of fields that most records have.
std::size_t usual_width(const Sample& sample);

}  // namespace bigmap
