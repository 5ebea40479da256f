// What the header of a .npy file says.
#pragma once

#include "formats/formats.hpp"
#include "formats/sources/binary_array.hpp"

namespace bigmap {

/// Only peeks. Refuses a header that is damaged, or that is not of a plain array.
ArrayLayout read_npy_header(Input& input);

}  // namespace bigmap
