#pragma once

#include <future>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "core/matrix.hpp"
#include "core/snapshot.hpp"

namespace bigmap {

/// The writer of a map file. It only ever writes where neither header points.
class Store {
 public:
  /// Edits `catalogue`, which must be that of the file's last commit, or empty for an empty file.
  Store(const File& file, Catalogue& catalogue);

  const File& file() const { return file_; }
  Catalogue& catalogue() { return catalogue_; }

  /// Reserves a section in place of any of that name. Its bytes are arbitrary until written.
  Section& allocate(const std::string& name, Type type, std::uint64_t rows, std::uint64_t columns);
  Section& put(const std::string& name, Type type, std::uint64_t rows, std::uint64_t columns,
               const void* values);
  template <class T>
  Section& put(const std::string& name, const std::vector<T>& values, std::size_t columns = 1) {
    return put(name, type_of<T>(), values.size() / columns, columns, values.data());
  }
  void put_text(const std::string& name, std::span<const std::string> strings);

  /// Makes the catalogue durable in the background; `wait` or the next commit reports a failure.
  void commit();
  void wait();
  /// Sends the sections to the disk in the background, which leaves the next commit less to wait
  /// for.
  void write_behind();
  /// Commits, moves late sections into free space, fills both headers and trims the file.
  void finish();

 private:
  friend class SectionWriter;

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
  Section& finish(const std::string& name, Type type, std::uint64_t columns);

 private:
  void flush();

  Store& store_;
  Section section_;
  std::string block_;
};

}  // namespace bigmap
