// The offsets are those of PKWARE's APPNOTE, section 4.3.

#include "formats/npz/zip.hpp"

#include <isa-l/crc.h>
#include <isa-l/igzip_lib.h>

#include <algorithm>

#include "formats/streams/file_part.hpp"

namespace bigmap {
namespace {

constexpr std::uint16_t zip_stored = 0, zip_deflated = 8;
constexpr std::uint32_t see_zip64 = 0xffffffff;

[[noreturn]] void refuse_zip(const std::string& name) {
  refuse("{} is a zip archive that is truncated or damaged; copy or save it again", name);
}

std::string zip_bytes(const File& file, std::uint64_t offset, std::uint64_t count) {
  if (offset > file.size() || count > file.size() - offset) refuse_zip(file.name());
  std::string bytes(count, '\0');
  file.read(offset, bytes);
  return bytes;
}

std::string zip_directory(const File& file) {
  constexpr std::size_t end_size = 22, locator_size = 20, longest_comment = 65535;
  const std::uint64_t size = std::min(file.size(), locator_size + end_size + longest_comment);
  const std::string tail = zip_bytes(file, file.size() - size, size);
  const std::size_t end = size < end_size ? tail.npos : tail.rfind("PK\5\6", size - end_size);
  if (end == tail.npos) refuse_zip(file.name());
  Extent place{number_at<std::uint32_t>(tail, end + 16), number_at<std::uint32_t>(tail, end + 12)};
  if (end >= locator_size && tail.compare(end - locator_size, 4, "PK\6\7") == 0) {
    const std::string end64 =
        zip_bytes(file, number_at<std::uint64_t>(tail, end - locator_size + 8), 56);
    place = {number_at<std::uint64_t>(end64, 48), number_at<std::uint64_t>(end64, 40)};
  }
  if (place.size > 1 << 28) refuse_zip(file.name());
  return zip_bytes(file, place.offset, place.size);
}

/// Sizes that do not fit their fields are in the extra field 1, in this order.
void widen_sizes(std::string_view extras, ZipMember& member) {
  for (std::size_t at = 0; at < extras.size(); at += 4 + number_at<std::uint16_t>(extras, at + 2)) {
    if (number_at<std::uint16_t>(extras, at) != 1) continue;
    for (std::uint64_t* field : {&member.size, &member.packed_size, &member.header_offset}) {
      if (*field != see_zip64) continue;
      *field = number_at<std::uint64_t>(extras, at + 4);
      at += 8;
    }
    return;
  }
}

Window::Producer inflated(Window packed, const std::string& name) {
  const auto state = std::make_shared<inflate_state>();
  isal_inflate_init(state.get());
  return [state, packed = std::move(packed), name](std::string& bytes) mutable {
    if (state->block_state == ISAL_BLOCK_FINISH) return false;
    constexpr std::size_t room = 1 << 17;
    const std::string_view input = packed.peek(1);
    bytes.resize(bytes.size() + room);
    state->next_in = reinterpret_cast<std::uint8_t*>(const_cast<char*>(input.data()));
    state->avail_in = static_cast<std::uint32_t>(input.size());
    state->next_out = reinterpret_cast<std::uint8_t*>(&bytes[bytes.size() - room]);
    state->avail_out = room;
    if (isal_inflate(state.get()) != ISAL_DECOMP_OK) refuse_zip(name);
    bytes.resize(bytes.size() - state->avail_out);
    packed.skip(input.size() - state->avail_in);
    return state->avail_out < room || state->avail_in < input.size();
  };
}

}  // namespace

std::vector<ZipMember> list_zip(const File& file) {
  const std::string directory = zip_directory(file);
  std::vector<ZipMember> members;
  for (std::string_view rest = directory; !rest.empty();) {
    constexpr std::size_t fixed = 46;
    const std::size_t name = number_at<std::uint16_t>(rest, 28);
    const std::size_t extras = number_at<std::uint16_t>(rest, 30);
    const std::size_t whole = fixed + name + extras + number_at<std::uint16_t>(rest, 32);
    if (!rest.starts_with("PK\1\2") || whole > rest.size()) refuse_zip(file.name());
    if ((rest[8] & 1) != 0) refuse("{} is encrypted; unzip it first", file.name());
    members.push_back({std::string(rest.substr(fixed, name)), number_at<std::uint16_t>(rest, 10),
                       number_at<std::uint32_t>(rest, 16), number_at<std::uint32_t>(rest, 24),
                       number_at<std::uint32_t>(rest, 20), number_at<std::uint32_t>(rest, 42)});
    widen_sizes(rest.substr(fixed + name, extras), members.back());
    rest.remove_prefix(whole);
  }
  return members;
}

std::unique_ptr<Stream> unzip(const std::shared_ptr<const File>& file, const ZipMember& member,
                              const std::string& name) {
  if (member.method != zip_stored && member.method != zip_deflated) {
    refuse("{} is compressed by zip's method {}, which cannot be read; unzip it first", name,
           member.method);
  }
  const std::string header = zip_bytes(*file, member.header_offset, 30);
  const Extent place{member.header_offset + header.size() + number_at<std::uint16_t>(header, 26) +
                         number_at<std::uint16_t>(header, 28),
                     member.packed_size};
  if (!header.starts_with("PK\3\4") || place.size > file->size() || place.end() > file->size()) {
    refuse_zip(name);
  }
  Window::Producer produce = file_part(file, place);
  if (member.method == zip_deflated) produce = inflated(Window(produce), name);
  return std::make_unique<Stream>(
      name, [=, size = std::uint64_t{0}, sum = std::uint32_t{0}](std::string& bytes) mutable {
        const std::size_t before = bytes.size();
        const bool goes_on = produce(bytes);
        const std::size_t count = bytes.size() - before;
        sum = crc32_gzip_refl(sum, reinterpret_cast<const unsigned char*>(&bytes[before]), count);
        size += count;
        if ((size >= member.size || !goes_on) && (size != member.size || sum != member.checksum)) {
          refuse_zip(name);
        }
        return goes_on;
      });
}

}  // namespace bigmap
