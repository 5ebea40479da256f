// A source over the records of a structured array.
#pragma once

#include <memory>

#include "formats/sources/binary_array.hpp"

namespace bigmap {

/// Numbers become columns and text annotations, but a first field of text called id gives the ids.
std::unique_ptr<Source> read_records(std::unique_ptr<Stream> stream, const ArrayLayout& layout);

}  // namespace bigmap
