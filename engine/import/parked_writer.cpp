#include "import/parked_writer.hpp"

#include <algorithm>
#include <map>
#include <string>

#include "formats/crew/message.hpp"

namespace bigmap {
namespace {

/// Copies a range of the bytes that several parts make together. `part` gives each by its index.
template <class Part>
void gather(std::span<const std::uint64_t> starts, const Part& part, InputPiece range,
            std::string& bytes) {
  bytes.resize(range.last - range.first);
  std::size_t index = std::ranges::upper_bound(starts, range.first) - starts.begin() - 1;
  for (std::uint64_t at = range.first; at < range.last; ++index) {
    const StoredBytes some = part(index).part(at - starts[index], range.last - at);
    some.copy(&bytes[at - range.first]);
    at += some.extent.size;
  }
}

struct AddressedBytes {
  FileAddress file;
  Extent extent;
};

PieceWork copy_blocks(std::string_view recipe, const Reading& /*reading*/) {
  FileAddress map;
  std::uint64_t shift = 0;
  std::vector<std::uint64_t> starts;
  std::vector<AddressedBytes> parts;
  from_message(recipe, map, shift, starts, parts);
  return [target = map.open(true), shift, starts, parts, bytes = std::string(),
          files = std::map<int, std::shared_ptr<const File>>()](InputPiece piece, Tray&) mutable {
    const auto part = [&](std::size_t index) {
      auto& file = files[parts[index].file.descriptor];
      if (!file) file = parts[index].file.open();
      return StoredBytes{file, parts[index].extent};
    };
    gather(starts, part, piece, bytes);
    target->write(shift + piece.first, bytes);
    return to_message(checksum(bytes));
  };
}

}  // namespace

ParkedWriter::ParkedWriter(Store& store, Crew* crew)
    : file_(store.file()), crew_(crew), writer_(store) {
  if (crew_ != nullptr) crew_->beside_next = [this] { flush(); };
}

ParkedWriter::~ParkedWriter() {
  if (crew_ != nullptr) crew_->beside_next = nullptr;
}

void ParkedWriter::append(std::string_view bytes) {
  flush();
  writer_.append(bytes);
}

void ParkedWriter::append(const StoredBytes& bytes) {
  waiting_.push_back(bytes);
  starts_.push_back(starts_.back() + bytes.extent.size);
  if (starts_.back() >= 4 * crew_->pieces_in_round(block_size) * block_size) flush();
}

std::vector<std::uint64_t> ParkedWriter::write_blocks(std::uint64_t first, Extent target) const {
  std::vector<AddressedBytes> parts;
  for (const StoredBytes& part : waiting_) parts.push_back({FileAddress(*part.file), part.extent});
  const std::uint64_t shift = target.offset - first;
  Crew::Round round{.errand = copy_blocks,
                    .recipe = to_message(FileAddress(file_), shift, starts_, parts),
                    .bulk = Crew::Bulk::none};
  for (std::uint64_t at = first; at < first + target.size; at += block_size) {
    round.pieces.push_back({at, at + block_size});
  }
  std::vector<std::uint64_t> checksums;
  std::string bytes;
  for (const PieceAnswer& answer : crew_->deal(round)) {
    if (answer.tray) {
      from_message(answer.message, checksums.emplace_back());
      continue;
    }
    gather(
        starts_, [&](std::size_t index) { return waiting_[index]; }, answer.piece, bytes);
    file_.write(shift + answer.piece.first, bytes);
    checksums.push_back(checksum(bytes));
  }
  return checksums;
}

// The lead itself copies what does not make a whole block, at either end.
void ParkedWriter::flush() {
  if (waiting_.empty()) return;
  std::string bytes;
  const auto copy = [&](InputPiece range) {
    gather(
        starts_, [&](std::size_t index) { return waiting_[index]; }, range, bytes);
    writer_.append(bytes);
  };
  const std::uint64_t size = starts_.back();
  const std::uint64_t first = std::min<std::uint64_t>(size, writer_.room_in_block());
  const std::uint64_t blocks = (size - first) / block_size;
  copy({0, first});
  if (blocks > 0) {
    writer_.append_blocks(blocks, [&](Extent target) { return write_blocks(first, target); });
  }
  copy({first + blocks * block_size, size});
  waiting_.clear();
  starts_.resize(1);
}

void ParkedWriter::finish(const NumericSection& key, Type type, std::uint64_t columns) {
  flush();
  writer_.finish(key, type, columns);
}

}  // namespace bigmap
