// Packs a report's data into its page.
#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace bigmap {

/// The files under page/ as one, made by embed.cmake.
extern const std::string_view page_source;

/// The data of a report: arrays in numbered blocks, which a JSON object describes. blocks.js reads
/// them.
class Page {
 public:
  /// Each returns the new block's number.
  std::size_t add_bytes(std::string_view bytes);
  template <class T>
  std::size_t add_numbers(const std::vector<T>& values) {
    return add_planes(reinterpret_cast<const char*>(values.data()), values.size(), sizeof(T));
  }

  std::size_t blocks() const { return ends_.size(); }
  /// Drops the blocks from `first` on.
  void drop(std::size_t first);
  /// The bytes of the file, without its description.
  std::size_t size() const { return page_source.size() + html_.size(); }

  void write(const std::string& path, std::string_view description) const;

 private:
  std::size_t add_planes(const char* values, std::size_t count, std::size_t width);

  std::string html_;
  std::vector<std::size_t> ends_;
};

}  // namespace bigmap
