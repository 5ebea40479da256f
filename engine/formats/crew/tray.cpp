#include "formats/crew/tray.hpp"

#include "formats/crew/message.hpp"

namespace bigmap {

Extent Tray::put(std::string_view bytes) {
  const Extent extent{size, bytes.size()};
  file.write(size, bytes);
  size = extent.end();
  return extent;
}

LeftBlock Tray::put(const Head& head, const Block& block, bool with_values) {
  return {with_values ? put(block.values) : Extent{},
          put(to_message(block.rows, block.starts, block.indices, block.ids, block.annotations,
                         block.lines)),
          !head.is_sparse && all_finite(head.type, block.values)};
}

void take_block(const std::shared_ptr<const File>& tray, const LeftBlock& left, Block& block,
                const StoredBytes& values) {
  std::string rest;
  StoredBytes{tray, left.rest}.append_to(rest);
  from_message(rest, block.rows, block.starts, block.indices, block.ids, block.annotations,
               block.lines);
  block.parked = values ? values : StoredBytes{tray, left.values};
  if (!left.may_park) block.fetch();
}

}  // namespace bigmap
