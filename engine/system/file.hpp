// Files, their locks and their mappings.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <string_view>

namespace bigmap {

struct Extent {
  std::uint64_t offset = 0;
  std::uint64_t size = 0;
  std::uint64_t end() const { return offset + size; }
  auto operator<=>(const Extent&) const = default;
};

constexpr std::uint64_t page_size = 4096;

/// An owned descriptor, and a name for it in messages. The calls that only Linux has are here.
class File {
 public:
  File() = default;
  File(int descriptor, std::string name) : descriptor_(descriptor), name_(std::move(name)) {}
  File(File&& other) noexcept;
  File& operator=(File&& other) noexcept;
  ~File();

  static File open(const std::string& path, bool writable);
  /// A file in `folder` that has no name, and so goes with its last descriptor.
  static File unnamed(const std::string& folder, std::string name);
  /// As `unnamed`, for a file that `publish` will put at `path`.
  static File beside(const std::string& path);
  /// An unnamed file in memory.
  static File in_memory(std::string name);
  /// The same file, with locks of its own.
  File reopen(bool writable) const;
  /// Syncs a file from `beside` and gives it its name in one step.
  void publish(const std::string& path, bool replace);

  explicit operator bool() const { return descriptor_ >= 0; }
  int descriptor() const { return descriptor_; }
  const std::string& name() const { return name_; }
  std::uint64_t size() const;
  std::uint64_t free_space() const;

  /// Returns the bytes read, which are fewer than asked only at the end of the file.
  std::size_t read(std::uint64_t offset, std::span<char> bytes) const;
  void write(std::uint64_t offset, std::string_view bytes) const;
  void sync() const;
  /// Has the disk start on what was written. Only a later `sync` makes it durable, or tells a
  /// failure.
  void start_sync() const;
  void truncate(std::uint64_t size) const;
  /// Claims disk blocks, so that a full disk is an error here and not a signal in a mapping.
  void reserve(Extent extent) const;
  /// Gives the blocks back; false where the file system cannot.
  bool release(Extent extent) const;
  std::shared_ptr<char> map(Extent extent, bool writable) const;

  /// Locks belong to the open file, not the process. A size of 0 reaches past any end.
  bool try_lock(Extent extent, bool exclusive) const;
  void unlock(Extent extent) const;
  bool locked_by_another(Extent extent) const;

 private:
  void check_size_limit(std::uint64_t end) const;

  int descriptor_ = -1;
  std::string name_;
  std::string temporary_path_;  // Only where the file system has no unnamed files.
};

/// The lowest page-aligned offset from `from` on where `size` bytes touch none of `used`.
std::uint64_t first_fit(std::span<Extent> used, std::uint64_t from, std::uint64_t size);

}  // namespace bigmap
