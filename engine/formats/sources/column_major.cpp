#include "formats/sources/column_major.hpp"

#include <algorithm>
#include <cstring>

#include "formats/streams/encoding.hpp"

namespace bigmap {

double Strips::fraction() const {
  return static_cast<double>(row_) / static_cast<double>(std::max<std::size_t>(rows_, 1));
}

void Strips::select(std::size_t first, std::size_t count) {
  if (first != row_) {
    strip_first_ = row_ = first;
    strip_rows_ = 0;
  }
  end_ = first + std::min(count, rows_ - first);
}

void Strips::load_strip() {
  constexpr std::size_t strip_bytes = 32 << 20;
  const std::size_t width = size_of(type);
  strip_first_ = row_;
  strip_rows_ = std::clamp<std::size_t>(strip_bytes / (columns * width), 1, end_ - row_);
  const std::size_t piece = strip_rows_ * width;
  strip_.resize(piece * columns);
  for (std::size_t c = 0; c < columns; ++c) {
    const std::uint64_t first = (order.empty() ? c : order[c]) * rows_ + row_;
    values_->read(offset + first * width, {strip_.data() + c * piece, piece});
  }
}

void Strips::fill(Block& block) {
  if (row_ == end_ || columns == 0) return;
  if (row_ == strip_first_ + strip_rows_) load_strip();
  const std::size_t skipped = row_ - strip_first_;
  const std::size_t row_bytes = columns * size_of(type);
  block.rows = std::clamp<std::size_t>(block_bytes / row_bytes, 1, strip_rows_ - skipped);
  block.values.resize(block.rows * row_bytes);
  with_type(type, [&]<class T>(T) {
    for (std::size_t c = 0; c < columns; ++c) {
      const char* from = strip_.data() + (c * strip_rows_ + skipped) * sizeof(T);
      char* to = block.values.data() + c * sizeof(T);
      for (std::size_t r = 0; r < block.rows; ++r) {
        std::memcpy(to + r * row_bytes, from + r * sizeof(T), sizeof(T));
      }
    }
  });
  for (std::size_t r = 0; has_ids && r < block.rows; ++r) append_text(block.ids, ids[row_ + r]);
  row_ += block.rows;
}

}  // namespace bigmap
