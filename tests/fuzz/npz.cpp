#include <isa-l/crc.h>

#include "drain.hpp"
#include "formats/streams/file_part.hpp"

namespace bigmap {

Reader open_npz;

/// Gives each stored member its true checksum, which no changed array would otherwise get past.
void mend_checksums(std::string& zip) {
  for (std::size_t at = 0; (at = zip.find("PK\1\2", at)) != zip.npos && at + 46 <= zip.size();
       ++at) {
    const std::size_t header = number_at<std::uint32_t>(zip, at + 42);
    const std::size_t first = header + 30 + number_at<std::uint16_t>(zip, header + 26) +
                              number_at<std::uint16_t>(zip, header + 28);
    const std::size_t size = number_at<std::uint32_t>(zip, at + 24);
    if (number_at<std::uint16_t>(zip, at + 10) != 0 || first + size > zip.size()) continue;
    const std::uint32_t sum =
        crc32_gzip_refl(0, reinterpret_cast<const unsigned char*>(&zip[first]), size);
    std::memcpy(&zip[at + 16], &sum, sizeof sum);
  }
}

}  // namespace bigmap

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
  std::string zip(bytes, bytes + size);
  bigmap::mend_checksums(zip);
  return bigmap::drain(reinterpret_cast<const std::uint8_t*>(zip.data()), size, bigmap::open_npz);
}
