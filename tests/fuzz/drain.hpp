// What every fuzzer of a reader does with its bytes.
#pragma once

#include <algorithm>
#include <cstdlib>

#include "formats/formats.hpp"

namespace bigmap {

/// Aborts unless the block is what its source's head promises.
inline void check_block(const Head& head, const Block& block) {
  const auto texts = [](const std::string& packed) {
    return static_cast<std::size_t>(std::ranges::count(packed, '\0'));
  };
  const std::size_t values = head.is_sparse ? block.indices.size() : block.rows * head.columns;
  bool holds = block.values.size() == values * size_of(head.type) &&
               texts(block.ids) == (head.has_ids ? block.rows : 0) &&
               (head.names.empty() || head.names.size() == head.columns);
  if (head.is_sparse) {
    holds &= block.starts.size() == block.rows + 1 && std::ranges::is_sorted(block.starts) &&
             block.starts.back() == std::ssize(block.indices);
  }
  for (const AnnotationValues& cells : block.annotations) {
    holds &= texts(cells.text) + cells.numbers.size() == block.rows;
  }
  if (!holds) std::abort();
}

/// Reads `bytes` as a file with `open`. Any outcome but rows or a refusal is a finding.
inline int drain(const std::uint8_t* bytes, std::size_t size,
                 std::unique_ptr<Source> (*open)(Input&), const char* kind = "rows",
                 const char* path = "") {
  File file = File::in_memory("input");
  file.write(0, {reinterpret_cast<const char*>(bytes), size});
  try {
    Input input{.path = path,
                .name = "input",
                .stream = std::make_unique<Stream>(std::move(file)),
                .reading = {.scratch = "/tmp", .kind = kind, .transpose = size % 2 == 1}};
    const auto source = open(input);
    // A few bytes can rightly describe millions of empty rows.
    Block block;
    for (int i = 0; source && i < 3 && source->read(block); ++i) check_block(*source, block);
  } catch (const Error& error) {
    if (error.status != Status::bad_input) throw;
  }
  return 0;
}

}  // namespace bigmap
