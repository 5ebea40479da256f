// Writes and commits a map file.
#pragma once

#include <functional>
#include <future>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "numeric/matrix.hpp"
#include "storage/snapshot.hpp"

namespace bigmap {

/// The writer of a map file. It only ever writes where neither header points.
class Store {
 public:
  /// Edits `catalogue`, which must be that of the file's last commit, or empty for an empty file.
  Store(const File& file, Catalogue& catalogue);

  const File& file() const { return file_; }
  Catalogue& catalogue() { return catalogue_; }

  /// Reserves a section in place of any of that name. Its bytes are arbitrary until written.
  Section& allocate(const SectionKey& key, Type type, std::uint64_t rows, std::uint64_t columns);
  template <class T>
  Section& put(const SectionOf<T>& key, std::type_identity_t<Matrix<const T>> values) {
    return put_bytes(key, type_of<T>(), values.rows, values.columns, values.data);
  }
  template <class T>
  Section& put(const SectionOf<T>& key, const std::vector<T>& values, std::size_t columns = 1) {
    return put(key, {values.data(), values.size() / columns, columns});
  }
  void put_text(const SectionOf<char>& key, std::span<const std::string> strings);

  /// Makes the catalogue durable in the background; `wait` or the next commit reports a failure.
  void commit();
  void wait();
  /// Sends the sections to the disk in the background, which leaves the next commit less to wait
  /// for.
  void write_behind();
  /// Commits, moves late sections into free space, fills both headers and trims the file.
  void finish();

 private:
  friend class Run;
  friend class SectionWriter;

  Section& put_bytes(const SectionKey& key, Type type, std::uint64_t rows, std::uint64_t columns,
                     const void* values);
  std::vector<Extent> used() const;
  std::uint64_t find_room(std::uint64_t size) const;
  void seal(Section& section) const;
  void write_header(const Header& header, std::size_t slot) const;
  void commit_to_both();
  bool compact();

  const File& file_;
  Catalogue& catalogue_;
  Commit last_;
  std::vector<Extent> before_last_;  // What the other header may still point at.
  std::future<void> pending_;
  std::future<void> writing_behind_;
};

/// Streams a section of unknown length onto the end of the file. Nothing else may be added to the
/// store until `finish`.
class SectionWriter {
 public:
  explicit SectionWriter(Store& store);
  void append(std::string_view bytes);
  template <class T>
  void append(std::span<const T> values) {
    append({reinterpret_cast<const char*>(values.data()), values.size_bytes()});
  }
  /// The bytes that would complete the current block; 0 if none is begun.
  std::size_t room_in_block() const { return (block_size - block_.size()) % block_size; }
  /// Between blocks, adds `count` whole ones. `write` fills their extent, and gives their
  /// checksums.
  void append_blocks(std::size_t count,
                     const std::function<std::vector<std::uint64_t>(Extent)>& write);
  template <class T>
  Section& finish(const SectionOf<T>& key, std::uint64_t columns = 1) {
    return finish_as(key, type_of<T>(), columns);
  }
  Section& finish(const NumericSection& key, Type type, std::uint64_t columns) {
    return finish_as(key, type, columns);
  }

 private:
  Section& finish_as(const SectionKey& key, Type type, std::uint64_t columns);
  void flush();

  Store& store_;
  Section section_;
  std::string block_;
};

}  // namespace bigmap
