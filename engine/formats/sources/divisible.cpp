#include "formats/sources/divisible.hpp"

#include <algorithm>
#include <utility>

#include "formats/crew/message.hpp"

namespace bigmap {
namespace {

struct LeftRows {
  LeftBlock block;
  InputPiece rows;
};

}  // namespace

void Divisible::divide(Division division) {
  // A worker holds a piece about three times over.
  constexpr std::uint64_t largest_piece = 16 << 20;
  if (division.piece_bytes > largest_piece) return;
  division_ = std::move(division);
  is_divisible = true;
}

void Divisible::divide(Errand* errand, std::string recipe, std::uint64_t rows,
                       std::uint64_t row_bytes) {
  const std::uint64_t piece_rows = std::max<std::uint64_t>(block_bytes / row_bytes, 1);
  divide({errand, std::move(recipe), rows, piece_rows, piece_rows * row_bytes});
}

PieceWork Divisible::work_on(std::shared_ptr<Divisible> twin) {
  return [twin = std::move(twin), block = Block()](InputPiece piece, Tray& tray) mutable {
    std::vector<LeftRows> left;
    twin->row_ = piece.first;
    twin->end_ = piece.last;
    while (twin->row_ < piece.last) {
      if (!twin->read(block)) refuse("{} ends early", twin->name);
      const InputPiece rows{twin->row_ - block.rows, twin->row_};
      left.push_back({tray.put(*twin, block, !twin->as_stored(rows)), rows});
    }
    return to_message(left);
  };
}

void Divisible::deal() {
  Crew::Round round{division_.errand, division_.recipe};
  const std::size_t most = crew_->pieces_in_round(division_.piece_bytes);
  for (std::uint64_t first = row_; first < division_.rows && round.pieces.size() < most;) {
    const std::uint64_t last = round_up(first + 1, division_.piece_rows);
    round.pieces.push_back({first, std::min(last, division_.rows)});
    first = last;
  }
  if (round.pieces.size() > 1) answers_ = crew_->deal(round);
}

bool Divisible::take_ahead(Block& block) {
  if (answers_.empty()) deal();
  if (answers_.empty() || !answers_.front().tray) {
    // What stopped a worker is an error, or would stop it in the other pieces too.
    division_.errand = nullptr;
    return false;
  }
  std::vector<LeftRows> left;
  from_message(answers_.front().message, left);
  const LeftRows& next = left[blocks_taken_];
  take_block(answers_.front().tray, next.block, block, as_stored(next.rows));
  if (++blocks_taken_ == left.size()) {
    answers_.pop_front();
    blocks_taken_ = 0;
  }
  return true;
}

// The first block is always the lead's own, since the importer judges the input by it.
void Divisible::fill(Block& block) {
  if (crew_ == nullptr || division_.errand == nullptr || row_ == 0 || !take_ahead(block)) {
    if (sought_ != row_) seek(row_);
    read_rows(row_, end_ - row_, block);
    sought_ = row_ + block.rows;
  }
  row_ += block.rows;
}

}  // namespace bigmap
