// Reads Matrix Market files.
#pragma once

#include <memory>
#include <string>

#include "formats/sources/source.hpp"
#include "formats/streams/stream.hpp"

namespace bigmap {

/// A Matrix Market file, or with `transpose` its columns as rows at no extra cost.
std::unique_ptr<Source> read_matrix_market(std::unique_ptr<Stream> stream,
                                           const std::string& scratch, bool transpose);

}  // namespace bigmap
