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

struct MixedTask {
  double place;
  std::size_t round;
  InputPiece piece;
};

/// The pieces of all rounds, each round's in order and evenly spread.
std::vector<MixedTask> mix(const std::vector<Crew::Round>& rounds) {
  std::vector<MixedTask> tasks;
  for (std::size_t r = 0; r < rounds.size(); ++r) {
    const std::vector<InputPiece>& pieces = rounds[r].pieces;
    for (std::size_t i = 0; i < pieces.size(); ++i) {
      tasks.push_back({1.0 * i / pieces.size(), r, pieces[i]});
    }
  }
  std::ranges::stable_sort(tasks, {}, &MixedTask::place);
  return tasks;
}

}  // namespace

std::size_t Crew::pieces_in_round(std::uint64_t piece_bytes) const {
  constexpr std::uint64_t round_bytes = 32 << 20;
  return std::max<std::size_t>(2 * size(), round_bytes / std::max(piece_bytes, page_size));
}

std::vector<Crew::Receipt> Crew::work(const std::vector<Round>& rounds,
                                      std::function<void()> meanwhile) {
  const std::vector<MixedTask> tasks = mix(rounds);
  const auto memory = team_.share(tasks.size() * sizeof(Receipt));
  const std::span receipts(reinterpret_cast<Receipt*>(memory.get()), tasks.size());
  const Bulk bulk = rounds[0].bulk;
  if (bulk == Bulk::passing) {
    std::swap(passing_, passed_);
    passing_.size = 0;
  }
  Tray& tray = bulk == Bulk::lasting ? lasting_ : passing_;
  std::vector<PieceWork> works(rounds.size());
  team_.phase(tasks.size(), std::array{Written(receipts)}, [&](std::size_t task) {
    if (meanwhile) std::exchange(meanwhile, {})();
    const Round& round = rounds[tasks[task].round];
    PieceWork& work = works[tasks[task].round];
    try {
      if (!tray.file) {
        tray.file = bulk == Bulk::lasting ? File::unnamed(reading_.scratch, "a scratch file")
                                          : File::in_memory("the working memory");
      }
      if (!work) work = round.errand(round.recipe, reading_);
      const Extent message = tray.put(work(tasks[task].piece, tray));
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
  } catch (const Error&) {
    // Its pieces count as given up.
  }
  return known->second;
}

std::vector<std::deque<PieceAnswer>> Crew::deal_together(const std::vector<Round>& rounds,
                                                         std::function<void()> meanwhile) {
  std::vector<std::string> orders;
  for (const Round& round : rounds) {
    const auto errand = reinterpret_cast<std::uintptr_t>(round.errand) - program_address();
    orders.push_back(to_message(errand, round.recipe, round.pieces, round.bulk));
  }
  std::string message = to_message(orders);
  team_.broadcast(message);
  const std::vector<Receipt> receipts = work(rounds, std::move(meanwhile));
  std::vector<std::deque<PieceAnswer>> answers(rounds.size());
  for (std::size_t index = 0; const MixedTask& task : mix(rounds)) {
    const Receipt& receipt = receipts[index++];
    PieceAnswer answer{task.piece, open_tray(receipt.tray), {}};
    if (answer.tray) StoredBytes{answer.tray, receipt.message}.append_to(answer.message);
    answers[task.round].push_back(std::move(answer));
  }
  return answers;
}

std::deque<PieceAnswer> Crew::deal(const Round& round, std::function<void()> meanwhile) {
  if (waiting_) {
    auto answers = deal_together({waiting_->round, round}, waiting_->meanwhile);
    waiting_->answers = std::move(answers[0]);
    return std::move(answers[1]);
  }
  if (round.bulk == Bulk::passing && beside_next) {
    waiting_ = {round, meanwhile, {}};
    beside_next();
    auto answers = std::exchange(waiting_, {})->answers;
    if (!answers.empty()) return answers;
  }
  return std::move(deal_together({round}, std::move(meanwhile))[0]);
}

void Crew::dismiss() {
  std::string none;
  team_.broadcast(none);
}

void Crew::serve() {
  for (std::string message; team_.broadcast(message), !message.empty();) {
    std::vector<std::string> orders;
    from_message(message, orders);
    std::vector<Round> rounds;
    for (const std::string& order : orders) {
      std::uintptr_t errand = 0;
      Round& round = rounds.emplace_back();
      from_message(order, errand, round.recipe, round.pieces, round.bulk);
      round.errand = reinterpret_cast<Errand*>(program_address() + errand);
    }
    work(rounds, {});
  }
}

}  // namespace bigmap
