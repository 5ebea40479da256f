#include "formats/crew/crew.hpp"

#include <algorithm>
#include <exception>
#include <utility>

#include "formats/crew/message.hpp"
#include "formats/formats.hpp"

namespace bigmap {
namespace {

/// All workers run one program, though each has it at an address of its own.
std::uintptr_t program_address() { return reinterpret_cast<std::uintptr_t>(&program_address); }

}  // namespace

std::size_t Crew::pieces_in_round(std::uint64_t piece_bytes) const {
  constexpr std::uint64_t round_bytes = 32 << 20;
  return std::max<std::size_t>(2 * size(), round_bytes / std::max(piece_bytes, page_size));
}

std::vector<Crew::Receipt> Crew::work(const Round& round, std::function<void()> meanwhile) {
  const std::size_t count = round.pieces.size();
  const auto memory = team_.share(count * sizeof(Receipt));
  const std::span receipts(reinterpret_cast<Receipt*>(memory.get()), count);
  Tray& tray = round.bulk == Bulk::lasting ? lasting_ : passing_;
  if (round.bulk == Bulk::passing) tray.size = 0;
  PieceWork work;
  team_.phase(count, std::array{Written(receipts)}, [&](std::size_t task) {
    if (meanwhile) std::exchange(meanwhile, {})();
    try {
      if (!tray.file) {
        tray.file = &tray == &lasting_ ? File::unnamed(reading_.scratch, "a scratch file")
                                       : File::in_memory("the working memory");
      }
      if (!work) work = round.errand(round.recipe, reading_);
      const Extent message = tray.put(work(round.pieces[task], tray));
      receipts[task] = {FileAddress(tray.file), message};
    } catch (const std::exception&) {
      work = nullptr;  // It may have stopped anywhere.
    }
  });
  if (meanwhile) meanwhile();
  return team_.leads() ? std::vector(receipts.begin(), receipts.end()) : std::vector<Receipt>();
}

std::shared_ptr<const File> Crew::open_tray(const FileAddress& address) {
  const auto [known, is_new] = opened_.try_emplace({address.process, address.descriptor});
  try {
    if (is_new && address.process != 0) known->second = address.open();
  } catch (const Error&) {  // NOLINT(bugprone-empty-catch): its pieces count as given up.
  }
  return known->second;
}

std::deque<PieceAnswer> Crew::deal(const Round& round, std::function<void()> meanwhile) {
  if (round.bulk == Bulk::passing && before_reuse) before_reuse();
  std::string order = to_message(reinterpret_cast<std::uintptr_t>(round.errand) - program_address(),
                                 round.recipe, round.pieces, round.bulk);
  team_.broadcast(order);
  std::deque<PieceAnswer> answers;
  for (const Receipt& receipt : work(round, std::move(meanwhile))) {
    PieceAnswer answer{round.pieces[answers.size()], open_tray(receipt.tray), {}};
    if (answer.tray) StoredBytes{answer.tray, receipt.message}.append_to(answer.message);
    answers.push_back(std::move(answer));
  }
  return answers;
}

void Crew::dismiss() {
  std::string none;
  team_.broadcast(none);
}

void Crew::serve() {
  for (std::string order; team_.broadcast(order), !order.empty();) {
    std::uintptr_t errand = 0;
    Round round;
    from_message(order, errand, round.recipe, round.pieces, round.bulk);
    // NOLINTNEXTLINE(performance-no-int-to-ptr)
    round.errand = reinterpret_cast<Errand*>(program_address() + errand);
    work(round, {});
  }
}

}  // namespace bigmap
