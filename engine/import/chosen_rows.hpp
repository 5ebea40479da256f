// Applies --rows to any input.
#pragma once

#include <functional>

#include "formats/formats.hpp"
#include "run/run.hpp"

namespace bigmap {

/// Has `import` fill `store`, with only the rows that --rows chooses. One map's reader leaves the
/// others out as it goes. Any other input is first imported whole, into a scratch file, so that
/// labels and starts meet all of its rows and distances have their square.
void import_chosen_rows(Run& run, Store& store, Reading reading,
                        const std::function<void(Store&, const Reading&)>& import);

}  // namespace bigmap
