// Where working data goes that does not fit in memory.
#pragma once

#include <string>

#include "options/options.hpp"
#include "system/file.hpp"

namespace bigmap {

/// An unnamed file in the folder of --scratch, or where that was not given and cannot be written,
/// in the system's.
File open_scratch(const Options& options);
std::string temporary_folder();

}  // namespace bigmap
