#include "formats/hdf5/lzf.hpp"

#include <cstdint>

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
  bigmap::unpack_lzf({bytes, size});
  return 0;
}
