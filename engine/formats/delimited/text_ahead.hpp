// Has the crew parse the text that lies ahead of a reader.
#pragma once

#include <cstdint>
#include <deque>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "formats/crew/crew.hpp"
#include "formats/delimited/records.hpp"
#include "formats/streams/reel.hpp"

namespace bigmap {

/// Text is cut anywhere, and a worker takes the first line that starts in its piece for a record.
/// It may be wrong, since a quoted field can hold line ends. So its rows count only if they start
/// where those before them stopped.
class TextAhead {
 public:
  /// Takes over what `records` has left, and gives it a stream of the same bytes. `block_text` is
  /// about the text that makes a block.
  TextAhead(Crew& crew, Records& records, std::uint64_t block_text);

  /// Fills `block` and moves the records past it. Otherwise the caller must read on by itself, up
  /// to the offset `until`. The errand gets `recipe`, and passes it to `work_on`.
  bool take(Errand* errand, const std::function<std::string()>& recipe, Block& block);
  std::uint64_t until() const { return until_; }
  /// Drops what was parsed ahead, since the rules have changed.
  void forget() { answers_.clear(); }
  /// The comments that workers passed over.
  std::uint64_t comments() const { return comments_; }
  double fraction() const { return reel_.fraction(records_.offset()); }

  /// Reads the records that follow, up to an offset. Gives their blocks, and counts comments.
  using Parse = std::function<std::vector<LeftBlock>(std::uint64_t until, Tray&, std::uint64_t&)>;
  /// The work of an errand, which has made `records` and `parse` from `own_part(recipe)`.
  static PieceWork work_on(std::string_view recipe, Records& records, Parse parse);
  static std::string_view own_part(std::string_view recipe);

 private:
  void deal(Errand* errand, const std::string& recipe);

  Crew& crew_;
  Records& records_;
  std::uint64_t piece_text_;
  std::uint64_t round_text_;
  Reel reel_;
  std::deque<PieceAnswer> answers_;
  std::shared_ptr<const File> tray_;
  std::deque<LeftBlock> blocks_;  // Of the piece last taken, which starts after `lines_before_`.
  std::uint64_t lines_before_ = 0;
  std::uint64_t until_ = 0;
  std::uint64_t comments_ = 0;
};

}  // namespace bigmap
