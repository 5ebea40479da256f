// Names the kinds of file that cannot be read.
#pragma once

#include "formats/streams/stream.hpp"

namespace bigmap {

/// Refuses a file that is empty, or that is known to be of a kind which cannot be read, saying what
/// it seems to be.
void refuse_foreign(Stream& stream);

/// The same for decoded text: markup, and bytes that are no text at all.
void refuse_unless_table(Stream& stream);

}  // namespace bigmap
