// The number of this release.
#pragma once

namespace bigmap {

/// Such as "1.0.0".
const char* release();

}  // namespace bigmap
