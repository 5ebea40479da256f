// The members of a zip archive.
#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "formats/streams/stream.hpp"

namespace bigmap {

struct ZipMember {
  std::string name;
  std::uint16_t method = 0;
  std::uint32_t checksum = 0;
  std::uint64_t size = 0;
  std::uint64_t packed_size = 0;
  std::uint64_t header_offset = 0;
};

std::vector<ZipMember> list_zip(const File& file);

/// The member's bytes, under the given `name`. The last of them come only if its checksum holds.
std::unique_ptr<Stream> unzip(const std::shared_ptr<const File>& file, const ZipMember& member,
                              const std::string& name);

}  // namespace bigmap
