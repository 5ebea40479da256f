// A source that can be read from any row on, and so by several workers.
#pragma once

#include <cstdint>
#include <deque>
#include <memory>
#include <string>
#include <vector>

#include "formats/crew/crew.hpp"
#include "formats/sources/source.hpp"

namespace bigmap {

class Divisible : public Source {
 public:
  double fraction() const override { return (1.0 + row_) / (1.0 + promised_rows); }

  /// The work of an errand that has opened the source anew.
  static PieceWork work_on(std::shared_ptr<Divisible> twin);

 protected:
  /// How the source is dealt out. Pieces start at multiples of `piece_rows`.
  struct Division {
    Errand* errand = nullptr;
    std::string recipe;
    std::uint64_t rows = 0;
    std::uint64_t piece_rows = 1;
    std::uint64_t piece_bytes = 0;
  };
  /// For the constructor, unless this source must be read in order after all.
  void divide(Division division);
  /// Pieces of one block each.
  void divide(Errand* errand, std::string recipe, std::uint64_t rows, std::uint64_t row_bytes);
  std::uint64_t rows_passed() const { return row_; }

 private:
  /// Fills `block` with at most `most` rows from `first` on.
  virtual void read_rows(std::uint64_t first, std::uint64_t most, Block& block) = 0;
  /// Comes before any `read_rows` that does not go on from the last.
  virtual void seek(std::uint64_t /*row*/) {}
  /// The values of these rows, if the input holds them just as a block does.
  virtual StoredBytes as_stored(InputPiece /*rows*/) const { return {}; }

  void fill(Block& block) final;
  void deal();
  bool take_ahead(Block& block);

  Division division_;
  std::uint64_t row_ = 0;
  std::uint64_t end_ = UINT64_MAX;  // Of a twin's piece.
  std::uint64_t sought_ = 0;        // Where `read_rows` stands.
  std::deque<PieceAnswer> answers_;
  std::size_t blocks_taken_ = 0;  // Of the first answer.
};

}  // namespace bigmap
