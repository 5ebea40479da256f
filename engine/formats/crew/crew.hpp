// The workers of the lead's host, who read pieces of the input ahead of it.
#pragma once

#include <cstdint>
#include <deque>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "formats/crew/tray.hpp"
#include "formats/streams/file_address.hpp"
#include "run/team.hpp"

namespace bigmap {

struct Reading;

/// A range of rows, bytes or inputs.
struct InputPiece {
  std::uint64_t first = 0;
  std::uint64_t last = 0;
};

/// Works on a piece, leaves its bulk in the tray, and answers with a message. It throws to give up.
using PieceWork = std::function<std::string(InputPiece, Tray&)>;
/// Sets up that work in any worker, from a message of the lead's.
using Errand = PieceWork(std::string_view recipe, const Reading& reading);

struct PieceAnswer {
  InputPiece piece;
  std::shared_ptr<const File> tray;  // Null if the worker gave up.
  std::string message;
};

/// The lead reads its sources in order, as it would alone, and now and then deals out a round of
/// the pieces that lie ahead. A worker gives a piece up if it meets anything to tell: an error, a
/// doubt, a file that it cannot reach. The lead then reads that piece itself. So values, messages
/// and line numbers come from one path, whatever the number of workers.
class Crew {
 public:
  /// Where the bulk of a round's answers lies, and for how long.
  enum class Bulk {
    passing,  // In memory, until the end of the next such round.
    lasting,  // In the scratch folder.
    none
  };
  struct Round {
    Errand* errand = nullptr;
    std::string recipe;
    std::vector<InputPiece> pieces;
    Bulk bulk = Bulk::passing;
  };

  Crew(Team& team, const Reading& reading) : team_(team), reading_(reading) {}

  std::size_t size() const { return team_.size(); }
  /// The size of a round whose pieces each take up so many bytes.
  std::size_t pieces_in_round(std::uint64_t piece_bytes) const;
  /// An answer for each piece. The lead starts on them after `meanwhile`, which must not throw.
  std::deque<PieceAnswer> deal(const Round& round, std::function<void()> meanwhile = {});
  void dismiss();
  /// Called as a round of passing bulk is dealt, for the last use of what the one before left. A
  /// round that it deals is mixed with that one: a file system takes one write to a file at a time.
  std::function<void()> beside_next;

  /// All that the other workers do, until they are dismissed.
  void serve();

 private:
  struct Receipt {
    FileAddress tray;
    Extent message;
  };

  /// A round that waits for another to be mixed with.
  struct Waiting {
    Round round;
    std::function<void()> meanwhile;
    std::deque<PieceAnswer> answers;
  };

  std::vector<std::deque<PieceAnswer>> deal_together(const std::vector<Round>& rounds,
                                                     std::function<void()> meanwhile);
  std::vector<Receipt> work(const std::vector<Round>& rounds, std::function<void()> meanwhile);
  std::shared_ptr<const File> open_tray(const FileAddress& address);

  Team& team_;
  const Reading& reading_;
  std::optional<Waiting> waiting_;
  Tray passing_;
  Tray passed_;  // That of the round before.
  Tray lasting_;
  std::map<std::pair<int, int>, std::shared_ptr<const File>> opened_;  // By process and descriptor.
};

}  // namespace bigmap
