#include "storage/store.hpp"

#include <algorithm>
#include <map>

#include "text/strings.hpp"

namespace bigmap {
namespace {

std::uint64_t end_of(std::span<const Extent> extents) {
  std::uint64_t end = first_section_offset;
  for (const Extent& extent : extents) end = std::max(end, extent.end());
  return end;
}

std::uint64_t end_of(const File& file) {
  return round_up(std::max(file.size(), first_section_offset), page_size);
}

std::uint64_t room_among(const File& file, std::vector<Extent> used, std::uint64_t from,
                         std::uint64_t size) {
  for (;;) {
    const Extent room{first_fit(used, from, size), size};
    if (size == 0 || room.offset >= end_of(file) || !file.locked_by_another(room)) {
      return room.offset;
    }
    used.push_back(room);
  }
}

bool is_passing(std::string_view name) {
  return name.starts_with(partial) || name.starts_with("search/");
}

/// A large section that will be dropped leaves room before it for the results that are made from
/// it. So it ends up last, where trimming the file removes it without copying anything.
std::uint64_t lowest_offset(const Catalogue& catalogue, std::string_view name, std::uint64_t size) {
  if (!is_passing(name) || size < 32 * block_size) return first_section_offset;
  std::uint64_t lasting = first_section_offset;
  for (const auto& [other, section] : catalogue.sections) {
    if (is_passing(other)) size = std::max(size, section.extent().size);
    if (!is_passing(other)) lasting = std::max(lasting, section.extent().end());
  }
  return round_up(lasting + 4 * size, page_size);
}

}  // namespace

Store::Store(const File& file, Catalogue& catalogue) : file_(file), catalogue_(catalogue) {
  if (file.size() == 0) return;
  // A killed writer may have left its header unsynced, and we are about to reuse older space.
  file.sync();
  last_ = last_commit(file);
}

std::vector<Extent> Store::used() const {
  std::vector<Extent> extents = last_.extents();
  extents.insert(extents.end(), before_last_.begin(), before_last_.end());
  for (const auto& [name, section] : catalogue_.sections) extents.push_back(section.extent());
  return extents;
}

std::uint64_t Store::find_room(std::uint64_t size) const {
  return room_among(file_, used(), first_section_offset, size);
}

Section& Store::allocate(const SectionKey& key, Type type, std::uint64_t rows,
                         std::uint64_t columns) {
  Section section{.type = type, .rows = rows, .columns = columns, .filled = rows};
  const std::uint64_t size = section.extent().size;
  section.offset = room_among(file_, used(), lowest_offset(catalogue_, key.name(), size), size);
  file_.reserve(section.extent());
  return catalogue_.entry(key) = section;
}

Section& Store::put_bytes(const SectionKey& key, Type type, std::uint64_t rows,
                          std::uint64_t columns, const void* values) {
  Section& section = allocate(key, type, rows, columns);
  const std::string_view bytes(static_cast<const char*>(values), section.extent().size);
  file_.write(section.offset, bytes);
  for (std::size_t at = 0; at < bytes.size(); at += block_size) {
    section.checksums.push_back(checksum(bytes.substr(at, block_size)));
  }
  section.sealed = bytes.size();
  return section;
}

void Store::put_text(const SectionOf<char>& key, std::span<const std::string> strings) {
  const std::string packed = pack(strings);
  put(key, {packed.data(), packed.size()});
}

void Store::seal(Section& section) const {
  const std::uint64_t size = section.filled * section.row_bytes();
  if (section.sealed == size) return;
  section.checksums.resize(section.sealed / block_size);
  std::string block;
  for (std::uint64_t at = section.checksums.size() * block_size; at < size; at += block_size) {
    block.resize(std::min(block_size, size - at));
    file_.read(section.offset + at, block);
    section.checksums.push_back(checksum(block));
  }
  section.sealed = size;
}

void Store::write_header(const Header& header, std::size_t slot) const {
  file_.write(slot * page_size, header.encode());
  file_.sync();
}

void Store::commit() {
  wait();
  for (auto& [name, section] : catalogue_.sections) seal(section);
  const std::string json = catalogue_.to_json();
  Commit next{{last_.header.sequence + 1, {find_room(json.size()), json.size()}, checksum(json)},
              catalogue_,
              1 - last_.slot};
  next.header.end = end_of(next.extents());
  file_.write(next.header.catalogue.offset, json);
  before_last_ = last_.extents();
  last_ = std::move(next);
  pending_ = std::async(std::launch::async, [this, header = last_.header, slot = last_.slot] {
    file_.sync();
    write_header(header, slot);
    // The first commit fills both slots, so that an invalid header always means a fault.
    if (header.sequence == 1) write_header(header, 1 - slot);
  });
}

void Store::wait() {
  if (pending_.valid()) pending_.get();
}

void Store::write_behind() {
  const auto is_busy =
      writing_behind_.valid() &&
      writing_behind_.wait_for(std::chrono::seconds(0)) != std::future_status::ready;
  if (!is_busy) writing_behind_ = std::async(std::launch::async, [this] { file_.start_sync(); });
}

void Store::commit_to_both() {
  commit();
  wait();
  write_header(last_.header, 1 - last_.slot);
  before_last_.clear();
}

// Moves the last sections into gaps, if that is worth a commit and copies little.
bool Store::compact() {
  // Sections may share their bytes, and then move together.
  std::map<Extent, std::vector<Section*>, std::greater<>> places;
  for (auto& [name, section] : catalogue_.sections) places[section.extent()].push_back(&section);
  std::uint64_t live = first_section_offset + round_up(last_.header.catalogue.size, page_size);
  for (const auto& [extent, sections] : places) live += round_up(extent.size, page_size);
  if (last_.header.end < live + live / 50) return false;

  std::uint64_t budget = std::max<std::uint64_t>(8 << 20, live / 16);
  bool moved = find_room(last_.header.catalogue.size + 256) < last_.header.catalogue.offset &&
               last_.header.catalogue.end() == last_.header.end;
  for (const auto& [from, sections] : places) {
    if (from.size > budget) break;
    budget -= from.size;
    const Extent to{find_room(from.size), from.size};
    if (from.size == 0 || to.offset > from.offset) continue;
    file_.reserve(to);
    file_.write(to.offset, {file_.map(from, false).get(), from.size});
    for (Section* section : sections) section->offset = to.offset;
    moved = true;
  }
  return moved;
}

void Store::finish() {
  commit_to_both();
  for (int pass = 0; pass < 4 && compact(); ++pass) commit_to_both();

  std::vector<Extent> extents = used();
  std::sort(extents.begin(), extents.end());
  std::uint64_t from = first_section_offset;
  for (const Extent& extent : extents) {
    const Extent gap{from, extent.offset - from};
    if (extent.offset >= from + block_size && !file_.locked_by_another(gap)) file_.release(gap);
    from = std::max(from, round_up(extent.end(), page_size));
  }
  if (!file_.locked_by_another({last_.header.end, 0})) file_.truncate(last_.header.end);
}

SectionWriter::SectionWriter(Store& store) : store_(store) {
  section_.offset = end_of(store.file());
}

void SectionWriter::append(std::string_view bytes) {
  while (!bytes.empty()) {
    const std::size_t taken = std::min(bytes.size(), block_size - block_.size());
    block_.append(bytes.substr(0, taken));
    bytes.remove_prefix(taken);
    if (block_.size() == block_size) flush();
  }
}

void SectionWriter::append_blocks(std::size_t count,
                                  const std::function<std::vector<std::uint64_t>(Extent)>& write) {
  const Extent extent{section_.offset + section_.sealed, count * block_size};
  store_.file().reserve(extent);
  std::ranges::copy(write(extent), std::back_inserter(section_.checksums));
  section_.sealed += extent.size;
}

void SectionWriter::flush() {
  store_.file().write(section_.offset + section_.sealed, block_);
  section_.checksums.push_back(checksum(block_));
  section_.sealed += block_.size();
  block_.clear();
}

Section& SectionWriter::finish_as(const SectionKey& key, Type type, std::uint64_t columns) {
  if (!block_.empty()) flush();
  section_.type = type;
  section_.columns = columns;
  section_.rows = section_.filled = columns == 0 ? 0 : section_.sealed / section_.row_bytes();
  if (section_.sealed == 0) section_.offset = first_section_offset;
  return store_.catalogue().entry(key) = section_;
}

}  // namespace bigmap
