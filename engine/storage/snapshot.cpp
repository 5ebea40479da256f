#include "storage/snapshot.hpp"

#include <sys/stat.h>

#define XXH_INLINE_ALL
#include <xxhash.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>

#include "numeric/matrix.hpp"
#include "text/strings.hpp"

namespace bigmap {
namespace {

static_assert(std::endian::native == std::endian::little, "sections are mapped as they are stored");

constexpr std::string_view magic{
    "\x89"
    "BIGMAP\n"};

struct StoredHeader {
  std::array<char, 8> magic;
  std::uint64_t version;
  Header header;
  std::uint64_t checksum;

  std::string_view bytes() const { return {reinterpret_cast<const char*>(this), sizeof *this}; }
  std::uint64_t own_checksum() const { return bigmap::checksum(bytes().substr(0, 56)); }
  bool has_magic() const { return bytes().starts_with(bigmap::magic); }
  bool valid() const { return has_magic() && checksum == own_checksum(); }
};
static_assert(sizeof(StoredHeader) == 64);

std::array<StoredHeader, 2> read_headers(const File& file) {
  std::array<StoredHeader, 2> slots{};
  for (std::size_t slot = 0; slot < 2; ++slot) {
    // A header that is being written can be read torn, but not three times running.
    for (int attempt = 0; attempt < 3 && !slots[slot].valid(); ++attempt) {
      file.read(slot * page_size, {reinterpret_cast<char*>(&slots[slot]), sizeof(StoredHeader)});
    }
  }
  return slots;
}

[[noreturn]] void fail_damaged(const File& file, std::string_view cause) {
  fail(Status::damaged, "{} is damaged: {}; restore it from a copy, or run again", file.name(),
       cause);
}

Catalogue read_catalogue(const File& file, const Header& header) {
  if (header.catalogue.size > header.end) fail_damaged(file, "its header is not consistent");
  std::string json(header.catalogue.size, '\0');
  file.read(header.catalogue.offset, json);
  if (checksum(json) != header.catalogue_checksum) {
    fail_damaged(file, "its catalogue fails its checksum");
  }
  Catalogue catalogue = Catalogue::from_json(json);
  for (const auto& [name, section] : catalogue.sections) {
    if (section.filled > section.rows || section.extent().end() > header.end ||
        section.checksums.size() != ceil_div(section.sealed, block_size)) {
      fail_damaged(file, fmt::format("its entry for \"{}\" is not consistent", name));
    }
  }
  return catalogue;
}

}  // namespace

std::uint64_t checksum(std::string_view bytes) { return XXH3_64bits(bytes.data(), bytes.size()); }

std::string Header::encode() const {
  StoredHeader stored{.version = format_version, .header = *this};
  magic.copy(stored.magic.data(), magic.size());
  stored.checksum = stored.own_checksum();
  return std::string(stored.bytes());
}

std::vector<Extent> Commit::extents() const {
  std::vector<Extent> extents{header.catalogue};
  for (const auto& [name, section] : catalogue.sections) extents.push_back(section.extent());
  return extents;
}

Commit last_commit(const File& file) {
  const auto slots = read_headers(file);
  if (!slots[0].valid() && !slots[1].valid()) {
    if (slots[0].has_magic() || slots[1].has_magic()) fail_damaged(file, "neither header is valid");
    if (file.size() < magic.size()) fail_damaged(file, "it is empty or truncated");
    refuse("{} is not a map; bigmap run makes one from data", file.name());
  }
  const bool second = slots[1].valid() &&
                      (!slots[0].valid() || slots[1].header.sequence > slots[0].header.sequence);
  const StoredHeader& newest = slots[second];
  if (newest.version > format_version) {
    fail(Status::too_new, "{} has format {}, newer than this release's {}; upgrade bigmap",
         file.name(), newest.version, format_version);
  }
  if (file.size() < newest.header.end) {
    fail_damaged(file, fmt::format("it is truncated to {} of {} bytes", with_commas(file.size()),
                                   with_commas(newest.header.end)));
  }
  return {newest.header, read_catalogue(file, newest.header), second, !slots[!second].valid()};
}

bool is_map_file(const std::string& path) {
  struct stat status {};
  if (stat(path.c_str(), &status) != 0 || !S_ISREG(status.st_mode)) return false;
  const auto slots = read_headers(File::open(path, false));
  return slots[0].has_magic() || slots[1].has_magic();
}

void check_block(const File& file, std::string_view name, const Section& section, std::size_t block,
                 std::string_view bytes) {
  if (checksum(bytes) == section.checksums.at(block)) return;
  fail_damaged(file, fmt::format("block {} of \"{}\" fails its checksum", block, name));
}

Snapshot::Snapshot(File file) : file_(std::move(file)) {
  file_.try_lock({first_section_offset, 0}, false);
  commit_ = last_commit(file_);
  std::vector<Extent> extents = commit_.extents();
  std::sort(extents.begin(), extents.end());
  std::uint64_t from = first_section_offset;
  for (const Extent& extent : extents) {
    if (extent.offset > from) file_.unlock({from, extent.offset - from});
    from = std::max(from, extent.end());
  }
  file_.unlock({from, 0});
}

void Snapshot::read(const SectionKey& key, std::uint64_t offset, std::span<char> bytes) const {
  const Section& section = catalogue().section(key);
  const std::string_view name = key.name();
  std::string block;
  while (!bytes.empty()) {
    const std::uint64_t index = offset / block_size;
    block.resize(std::min(block_size, section.sealed - index * block_size));
    block.resize(file_.read(section.offset + index * block_size, block));
    check_block(file_, name, section, index, block);
    const std::size_t copied = block.copy(bytes.data(), bytes.size(), offset % block_size);
    if (copied == 0) fail_damaged(file_, fmt::format("\"{}\" is too short", name));
    bytes = bytes.subspan(copied);
    offset += copied;
  }
}

std::string Snapshot::read(const SectionKey& key) const {
  std::string bytes(catalogue().section(key).extent().size, '\0');
  read(key, 0, bytes);
  return bytes;
}

void Snapshot::copy_to(const File& copy) const {
  std::string block;
  for (const Extent& extent : commit_.extents()) {
    for (std::uint64_t offset = extent.offset; offset < extent.end(); offset += block_size) {
      block.resize(std::min(block_size, extent.end() - offset));
      if (file_.read(offset, block) < block.size())
        fail_damaged(file_, "it was truncated while open");
      copy.write(offset, block);
    }
  }
  for (const std::uint64_t slot : {0, 1}) copy.write(slot * page_size, commit_.header.encode());
  copy.truncate(commit_.header.end);
}

}  // namespace bigmap
