#include "formats/delimited/text_ahead.hpp"

#include <algorithm>
#include <utility>

#include "formats/crew/message.hpp"

namespace bigmap {
namespace {

constexpr std::uint64_t pieces_in_block = 4;
/// A record that starts in a piece may run this far past it before the worker gives up.
constexpr std::uint64_t longest_overhang = 4 << 20;

struct RoundOfText {
  Reel::View view;
  std::uint64_t first = 0;  // A record is known to start here.
};

struct ParsedText {
  InputPiece text;
  std::uint64_t lines = 0;
  std::uint64_t comments = 0;
};

/// Moves to the start of the next line, and says how far that was.
std::uint64_t pass_line_end(Stream& stream) {
  for (std::uint64_t passed = 0;;) {
    const std::string_view text = stream.peek(2);
    const std::size_t end = std::min(text.find_first_of("\n\r"), text.size());
    const std::size_t count = end > 0 ? end : text.starts_with("\r\n") ? 2 : !text.empty();
    stream.skip(count);
    passed += count;
    if (end == 0) return passed;
  }
}

}  // namespace

TextAhead::TextAhead(Crew& crew, Records& records, std::uint64_t block_text)
    : crew_(crew),
      records_(records),
      piece_text_(std::clamp<std::uint64_t>(block_text / pieces_in_block, 1 << 14, 1 << 20)),
      round_text_(piece_text_ * crew.pieces_in_round(piece_text_ + block_bytes / pieces_in_block)),
      reel_(records.release(), 2 * round_text_) {
  records.resume(reel_.from(0), 0, records.next_line());
}

// While the others parse a round, the lead inflates the next. The first rounds are short, so that
// they do not wait long for it.
void TextAhead::deal(Errand* errand, const std::string& recipe) {
  const std::uint64_t first = records_.offset();
  if (first < reel_.view().begin()) return;
  reel_.wind(first + 4 * piece_text_);
  const Reel::View view = reel_.view();
  const std::uint64_t usable =
      view.is_whole ? view.end : view.end - std::min(view.end, piece_text_);
  const std::uint64_t last = std::min(usable, first + round_text_);
  Crew::Round round{errand, to_message(RoundOfText{view, first}) + recipe};
  for (std::uint64_t at = first; at < last; at += piece_text_) {
    round.pieces.push_back({at, std::min(at + piece_text_, last)});
  }
  if (round.pieces.size() < 2) return;
  answers_ = crew_.deal(
      round, [&] { reel_.wind(first + std::min(3 * (view.end - first), 2 * round_text_)); });
}

bool TextAhead::take(Errand* errand, const std::function<std::string()>& recipe, Block& block) {
  while (blocks_.empty()) {
    const std::uint64_t at = records_.offset();
    if (at < reel_.view().begin()) forget();  // A look past a very long line has filled the ring.
    while (!answers_.empty() && answers_.front().piece.last <= at) answers_.pop_front();
    if (answers_.empty()) deal(errand, recipe());
    until_ = answers_.empty() ? at + piece_text_ : answers_.front().piece.last;
    if (answers_.empty() || !answers_.front().tray) return false;
    ParsedText parsed;
    std::vector<LeftBlock> blocks;
    from_message(answers_.front().message, parsed, blocks);
    if (parsed.text.first != at) return false;
    tray_ = answers_.front().tray;
    answers_.pop_front();
    blocks_.assign(blocks.begin(), blocks.end());
    comments_ += parsed.comments;
    lines_before_ = records_.next_line() - 1;
    records_.resume(reel_.from(parsed.text.last), parsed.text.last,
                    records_.next_line() + parsed.lines);
  }
  take_block(tray_, blocks_.front(), block);
  blocks_.pop_front();
  for (std::uint64_t& line : block.lines) line += lines_before_;
  return true;
}

std::string_view TextAhead::own_part(std::string_view recipe) {
  return recipe.substr(sizeof(RoundOfText));
}

PieceWork TextAhead::work_on(std::string_view recipe, Records& records, Parse parse) {
  RoundOfText round;
  from_message(recipe, round);
  return [round, file = round.view.file.open(), &records, parse = std::move(parse)](
             InputPiece piece, Tray& tray) {
    const bool seeks = piece.first > round.first;
    std::uint64_t first = piece.first - seeks;
    auto stream = std::make_unique<Stream>(
        file->name(), round.view.from(file, first, piece.last + longest_overhang));
    if (seeks) first += pass_line_end(*stream);
    records.resume(std::move(stream), first, 1);
    std::uint64_t comments = 0;
    const std::vector<LeftBlock> blocks = parse(piece.last, tray, comments);
    return to_message(ParsedText{{first, records.offset()}, records.next_line() - 1, comments},
                      blocks);
  };
}

}  // namespace bigmap
