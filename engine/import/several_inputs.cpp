// Has each worker read a whole input, where there are several.

#include <sys/stat.h>

#include <algorithm>
#include <numeric>
#include <tuple>
#include <utility>

#include "formats/crew/crew.hpp"
#include "formats/crew/message.hpp"
#include "formats/streams/opened_paths.hpp"
#include "import/sources.hpp"

namespace bigmap {

/// All that a worker found in one sample.
struct ReadSample {
  Head head;
  std::vector<LeftBlock> blocks;
  std::vector<std::string> late_notes;  // Those that came after the head.
  std::vector<std::string> late_warnings;
};

auto parts(ReadSample& sample) {
  return std::tie(sample.head, sample.blocks, sample.late_notes, sample.late_warnings);
}

auto parts(Calibration& file) {
  auto& [amplifiers, spillover_columns, spillover, timestep, first_row] = file;
  return std::tie(amplifiers, spillover_columns, spillover, timestep, first_row);
}

namespace {

class Replayed : public Source {
 public:
  Replayed(ReadSample sample, std::shared_ptr<const File> tray)
      : sample_(std::move(sample)), tray_(std::move(tray)) {
    Head::operator=(std::move(sample_.head));
  }
  double fraction() const override { return (1.0 + taken_) / (1.0 + sample_.blocks.size()); }

 private:
  void fill(Block& block) override {
    if (taken_ < sample_.blocks.size()) return take_block(tray_, sample_.blocks[taken_++], block);
    std::ranges::move(std::exchange(sample_.late_notes, {}), std::back_inserter(notes));
    std::ranges::move(std::exchange(sample_.late_warnings, {}), std::back_inserter(warnings));
  }

  ReadSample sample_;
  std::shared_ptr<const File> tray_;
  std::size_t taken_ = 0;
};

/// What a path leads to, by which a worker knows that it sees what the lead does.
struct InputIdentity {
  std::uint64_t device = 0;
  std::uint64_t inode = 0;  // 0 for what can be read only once, or only by the lead.
  std::uint64_t size = 0;

  bool operator==(const InputIdentity&) const = default;
};

InputIdentity identify(const std::string& input) {
  const std::string path = path_without_selector(input);
  struct stat status {};
  if (path == "-" || path.starts_with("/dev/fd/") || path.starts_with("/dev/std") ||
      path.starts_with("/proc/") || stat(path.c_str(), &status) != 0 ||
      !(S_ISREG(status.st_mode) || S_ISDIR(status.st_mode))) {
    return {};
  }
  const std::uint64_t size = S_ISREG(status.st_mode) ? status.st_size : 0;
  return {status.st_dev, status.st_ino, size};
}

/// From this size on an input gains more if it is cut into pieces, where it can be.
constexpr std::uint64_t large_input = 16 << 20;

ReadSample read_sample(Source& source, Tray& tray) {
  ReadSample sample{source};
  for (Block block; source.read(block);) sample.blocks.push_back(tray.put(source, block));
  sample.late_notes.assign(source.notes.begin() + std::ssize(sample.head.notes),
                           source.notes.end());
  sample.late_warnings.assign(source.warnings.begin() + std::ssize(sample.head.warnings),
                              source.warnings.end());
  return sample;
}

PieceWork read_inputs(std::string_view recipe, const Reading& reading) {
  std::vector<std::string> paths;
  std::vector<InputIdentity> identities;
  from_message(recipe, paths, identities);
  return [paths, identities, &reading](InputPiece input, Tray& tray) {
    const InputIdentity identity = identify(paths[input.first]);
    if (identity != identities[input.first]) fail(Status::failed, "the lead sees another file");
    std::vector<ReadSample> samples;
    for (const auto& source : open_samples(paths[input.first], reading)) {
      if (source->is_divisible && identity.size >= large_input) return std::string();
      samples.push_back(read_sample(*source, tray));
    }
    return to_message(samples, paths_opened());
  };
}

/// An answer for each input, empty for one that the lead must open.
std::vector<PieceAnswer> deal_inputs(const std::vector<std::string>& paths, Crew& crew) {
  std::vector<InputIdentity> identities;
  std::uint64_t total = 0;
  for (const std::string& path : paths) total += identities.emplace_back(identify(path)).size;
  Crew::Round round{
      .errand = read_inputs, .recipe = to_message(paths, identities), .bulk = Crew::Bulk::lasting};
  for (std::size_t i = 0; i < paths.size(); ++i) {
    const bool dominates = identities[i].size > std::max(total / 4 * 3, large_input);
    if (identities[i].inode != 0 && !dominates) round.pieces.push_back({i, i + 1});
  }
  std::vector<PieceAnswer> answers(paths.size());
  if (round.pieces.size() < 2) return answers;
  for (PieceAnswer& answer : crew.deal(round)) answers[answer.piece.first] = std::move(answer);
  return answers;
}

}  // namespace

std::vector<std::unique_ptr<Source>> open_all_samples(const std::vector<std::string>& paths,
                                                      const Reading& reading, Crew* crew) {
  const auto answers =
      crew != nullptr ? deal_inputs(paths, *crew) : std::vector<PieceAnswer>(paths.size());
  std::vector<std::unique_ptr<Source>> sources;
  for (std::size_t i = 0; i < paths.size(); ++i) {
    if (answers[i].message.empty()) {
      std::ranges::move(open_samples(paths[i], reading), std::back_inserter(sources));
      continue;
    }
    std::vector<ReadSample> samples;
    std::vector<std::string> opened;
    from_message(answers[i].message, samples, opened);
    std::ranges::for_each(opened, remember_opened);
    for (ReadSample& sample : samples) {
      sources.push_back(std::make_unique<Replayed>(std::move(sample), answers[i].tray));
    }
  }
  return sources;
}

}  // namespace bigmap
