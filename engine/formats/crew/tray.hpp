// The file in which a worker leaves blocks of rows for the lead.
#pragma once

#include <cstdint>
#include <memory>
#include <string_view>

#include "formats/sources/source.hpp"
#include "system/file.hpp"

namespace bigmap {

/// Where a block lies in a tray.
struct LeftBlock {
  Extent values;
  Extent rest;
  bool may_park = false;  // It is dense, and no value is missing.
};

struct Tray {
  File file;
  std::uint64_t size = 0;

  Extent put(std::string_view bytes);
  /// Leaves out the values if the lead can find them in the input.
  LeftBlock put(const Head& head, const Block& block, bool with_values = true);
};

/// Fills a source's block from a tray, or from there and from the input's `values`.
void take_block(const std::shared_ptr<const File>& tray, const LeftBlock& left, Block& block,
                const StoredBytes& values = {});

}  // namespace bigmap
