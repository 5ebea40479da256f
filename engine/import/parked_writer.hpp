// Stores a section whose bytes the crew copies from where they are parked.
#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

#include "formats/crew/crew.hpp"
#include "storage/store.hpp"

namespace bigmap {

/// Each task writes one block of the section, and takes its checksum.
class ParkedWriter {
 public:
  /// Without a crew, nothing may come parked.
  ParkedWriter(Store& store, Crew* crew);
  ParkedWriter(const ParkedWriter&) = delete;
  ~ParkedWriter();

  void append(std::string_view bytes);
  void append(const StoredBytes& bytes);
  void finish(const NumericSection& key, Type type, std::uint64_t columns);

 private:
  void flush();
  std::vector<std::uint64_t> write_blocks(std::uint64_t first, Extent target) const;

  const File& file_;
  Crew* crew_;
  SectionWriter writer_;
  std::vector<StoredBytes> waiting_;
  std::vector<std::uint64_t> starts_{0};  // Of each of those among them all, and then their end.
};

}  // namespace bigmap
