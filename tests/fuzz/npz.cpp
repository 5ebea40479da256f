#include "drain.hpp"

namespace bigmap {
Reader open_npz;
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
  return bigmap::drain(bytes, size, bigmap::open_npz);
}
