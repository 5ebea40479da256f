// Reads the commits of a map file.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "storage/catalogue.hpp"
#include "system/file.hpp"

namespace bigmap {

constexpr std::uint32_t format_version = 1;
/// Two pages of headers come before any section.
constexpr std::uint64_t first_section_offset = 2 * page_size;

std::uint64_t checksum(std::string_view bytes);

/// Points at one commit's catalogue.
struct Header {
  std::uint64_t sequence = 0;
  Extent catalogue;
  std::uint64_t catalogue_checksum = 0;
  std::uint64_t end = 0;  // The file is at least this long.

  std::string encode() const;
};

struct Commit {
  Header header;
  Catalogue catalogue;
  std::size_t slot = 0;      // The page that holds the header.
  bool passed_over = false;  // The other header was not valid.

  std::vector<Extent> extents() const;
};

/// The newest commit whose header is valid.
Commit last_commit(const File& file);
bool is_map_file(const std::string& path);

/// Reports damage unless `bytes` are what that block of the section was written with.
void check_block(const File& file, std::string_view name, const Section& section, std::size_t block,
                 std::string_view bytes);

/// One commit, pinned so that no writer reuses its space while this lives.
class Snapshot {
 public:
  explicit Snapshot(File file);

  const File& file() const { return file_; }
  const Commit& commit() const { return commit_; }
  const Catalogue& catalogue() const { return commit_.catalogue; }

  void read(const SectionKey& key, std::uint64_t offset, std::span<char> bytes) const;
  std::string read(const SectionKey& key) const;
  /// Makes the empty file `copy` a map of this commit alone.
  void copy_to(const File& copy) const;

 private:
  File file_;
  Commit commit_;
};

}  // namespace bigmap
