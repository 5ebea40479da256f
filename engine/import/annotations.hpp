// Stores the columns that are kept but not mapped.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "formats/sources/source.hpp"
#include "formats/streams/spool.hpp"
#include "storage/store.hpp"

namespace bigmap {

/// Copies a spool into a section of one column.
template <class T>
void store_spool(Store& store, const SectionOf<T>& key, const Spool& spool) {
  SectionWriter writer(store);
  spool.for_each_piece<char>([&](std::span<const char> piece) { writer.append(piece); });
  writer.finish(key);
}

/// Collects one annotation. Text becomes indices into its levels.
class AnnotationWriter {
 public:
  AnnotationWriter(const AnnotationHead& head, const std::string& scratch);

  void add(const AnnotationValues& cells);
  void add(std::string_view text);
  /// Stores the sections of annotation `index`.
  void finish(Store& store, std::size_t index);

  std::string name;

 private:
  std::int32_t code_of(std::string_view text);
  void add_number(std::string_view text);
  void store_levels(Store& store, std::size_t index);

  bool is_numeric_;
  AnnotationType type_;
  Spool values_;
  Spool integers_;           // The numbers again, for as long as all are integers of 64 bits.
  bool is_rounded_ = false;  // Some integer is beyond what a double holds.
  Spool levels_;
  std::size_t level_count_ = 0;
  std::size_t given_levels_ = 0;  // So many come first, in the source's order.
  /// The first levels only, so that a column of names does not fill the memory.
  std::unordered_map<std::string, std::int32_t> codes_;
  std::string key_;
};

}  // namespace bigmap
