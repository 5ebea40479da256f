// Lets a process open a file that another on its host has open.
#pragma once

#include <cstdint>
#include <memory>
#include <string>

#include "system/file.hpp"

namespace bigmap {

/// Holds for as long as the descriptor stays open. The file needs no name.
struct FileAddress {
  FileAddress() = default;
  explicit FileAddress(const File& file);

  /// Throws where the other's descriptors are out of reach, as from another user namespace.
  std::shared_ptr<const File> open(bool writable = false) const;
  /// Whether `path` leads to this very file.
  bool is_at(const std::string& path) const;

  int process = 0;
  int descriptor = -1;
  std::uint64_t device = 0;
  std::uint64_t inode = 0;
};

/// Another descriptor of the same open file.
std::shared_ptr<const File> duplicate(const File& file);

}  // namespace bigmap
