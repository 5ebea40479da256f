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

// JSON that is safe inside a script element.

std::string json_text(std::string_view text);
/// null if not finite.
std::string json_number(double value);
std::string json_list(std::span<const std::string> items);
template <class Range, class Describe>
std::string json_list(const Range& range, Describe describe) {
  std::vector<std::string> items;
  for (const auto& item : range) items.push_back(describe(item));
  return json_list(items);
}

}  // namespace bigmap
