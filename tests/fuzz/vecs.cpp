#include "drain.hpp"

namespace bigmap {
Reader open_vecs;
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
  for (const char* path : {"", ".fvecs", ".bvecs", ".fbin", ".f16bin"}) {
    bigmap::drain(bytes, size, bigmap::open_vecs, "rows", path);
  }
  return 0;
}
