#include "job/version.hpp"

namespace bigmap {

const char* release() { return BIGMAP_VERSION; }

}  // namespace bigmap
