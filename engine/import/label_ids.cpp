#include "import/label_ids.hpp"

#include <algorithm>
#include <array>
#include <map>
#include <unordered_map>
#include <utility>

#include "formats/streams/encoding.hpp"
#include "import/block_edits.hpp"

namespace bigmap {
namespace {

/// How Seurat, Scanpy, cellranger aggr and R's data frames rewrite a barcode: {0} is the id, {1}
/// the id without its "-1", {2} the sample's name, and {3} and {4} its number from 0 and from 1.
constexpr std::array spellings{"{0}",     "{2}_{0}", "{2}_{1}", "{2}:{0}", "{0}-{2}", "{0}_{2}",
                               "{0}_{4}", "{0}-{3}", "{1}-{4}", "{1}.{4}", "{1}"};
constexpr std::int64_t no_file = -1;
constexpr std::int64_t several_files = -2;

/// "GSM1" for GSM1_matrix.mtx.gz, and "s1" for s1/outs/filtered_feature_bc_matrix.
std::string sample_name(std::string name) {
  for (const char* end : {"/", ".", "_filtered", "_raw", "_matrix"}) {
    name.resize(std::min(name.find(end, 1), name.size()));
  }
  return name;
}

class IdMatcher {
 public:
  IdMatcher(std::span<const LabelEntry> entries, const Roster& roster)
      : entries_(entries),
        roster_(roster),
        packed_(roster.ids.size(), '\0'),
        next_(entries.size(), -1),
        owners_(entries.size(), no_file) {
    roster.ids.read(0, packed_);
    for (std::string_view rest = packed_; !rest.empty();) ids_.push_back(take_text(rest));
    for (const Roster::Input& file : roster.files) samples_.push_back(sample_name(file.name));
    for (auto e = std::ssize(entries); e-- > 0;) {
      const auto [first, is_new] = firsts_.try_emplace(entries[e].id, e);
      if (!is_new) next_[e] = std::exchange(first->second, e);
    }
  }

  IdMatches match() {
    find_rows();
    for (std::size_t row = 0; row < ids_.size(); ++row) {
      const std::int64_t first = matches_.entries[row];
      if (first < 0) continue;
      const auto file = static_cast<std::int64_t>(roster_.file_of(row));
      matches_.distinct += owners_[first] == no_file;
      owners_[first] = owners_[first] == no_file || owners_[first] == file ? file : several_files;
      if (matches_.shared.empty() && !is_plain(first)) matches_.shared = entries_[first].id;
    }
    if (matches_.shared.empty() || pair_in_order()) return std::move(matches_);
    place_entries();
    for (std::size_t row = 0; row < ids_.size(); ++row) {
      std::int64_t& entry = matches_.entries[row];
      if (entry >= 0 && !is_plain(entry)) entry = choose(entry, row);
    }
    return std::move(matches_);
  }

 private:
  /// Whether the first entry with an id is the only one, and serves every row that has the id.
  /// Outside single cells, one id in two files is one thing measured twice.
  bool is_plain(std::int64_t first) const {
    return next_[first] < 0 && (owners_[first] != several_files || !roster_.holds_cells);
  }

  std::string spelt(const char* spelling, std::size_t row) const {
    const std::string_view id = ids_[row];
    const std::size_t file = roster_.file_of(row);
    return fmt::format(fmt::runtime(spelling), id, id.substr(0, id.size() - 2 * id.ends_with("-1")),
                       samples_[file], file, file + 1);
  }

  /// Gives each row the first entry with its id, in the spelling that finds most.
  void find_rows() {
    for (const char* spelling : spellings) {
      std::vector<std::int64_t> found(ids_.size(), -1);
      std::uint64_t known = 0;
      std::size_t last = 0;
      for (std::size_t row = 0; row < ids_.size(); ++row) {
        const auto first = firsts_.find(spelt(spelling, row));
        if (first == firsts_.end()) continue;
        found[last = row] = first->second;
        ++known;
      }
      if (matches_.entries.empty() || known > matches_.known) {
        matches_ = {.entries = std::move(found), .known = known};
        if (known > 0 && spelling != spellings[0]) {
          matches_.respelt =
              fmt::format("{} for {} of {}", in_quotes(spelt(spelling, last)),
                          in_quotes(ids_[last]), roster_.files[roster_.file_of(last)].name);
        }
      }
      if (matches_.known == ids_.size() || !roster_.holds_cells) return;
    }
  }

  /// Where the file has just the input's ids in the input's order, that order settles repeats.
  bool pair_in_order() {
    if (entries_.size() != roster_.offered || !entries_[0].sample.empty()) return false;
    std::vector<std::int64_t> in_order;
    for (std::int64_t e = 0; e < std::ssize(entries_); ++e) {
      if (roster_.was_dropped(e)) continue;
      if (in_order.size() == ids_.size() || entries_[e].id != ids_[in_order.size()]) return false;
      in_order.push_back(e);
    }
    matches_.entries = std::move(in_order);
    return true;
  }

  /// Finds the two files that each entry may belong to, from the entries that can belong to one
  /// only.
  void place_entries() {
    const auto sure = [&](std::size_t e) {
      return next_[e] < 0 && owners_[e] >= 0 ? owners_[e] : no_file;
    };
    std::map<std::string_view, std::int64_t> named;
    std::size_t runs = 0;
    around_.assign(entries_.size(), {no_file, no_file});
    std::int64_t last = no_file;
    for (std::size_t e = 0; e < entries_.size(); ++e) {
      if (sure(e) != no_file) {
        runs += std::exchange(last, sure(e)) != sure(e);
        std::int64_t& file = named.try_emplace(entries_[e].sample, last).first->second;
        if (file != last) file = several_files;
      }
      around_[e][0] = last;
    }
    for (std::size_t f = 0; f < samples_.size(); ++f) {
      named[samples_[f]] = named[roster_.files[f].name] = static_cast<std::int64_t>(f);
    }
    for (std::size_t e = entries_.size(); e-- > 0;) {
      if (sure(e) != no_file) last = sure(e);
      around_[e] = {around_[e][0] == no_file ? last : around_[e][0], last};
      if (runs > samples_.size()) around_[e] = {no_file, no_file};
      const auto file = named.find(entries_[e].sample);
      if (!entries_[e].sample.empty() && file != named.end() && file->second >= 0) {
        around_[e] = {file->second, file->second};
      }
    }
  }

  /// Among the entries with one id, the row's; -1 if it has none, or several that differ.
  std::int64_t choose(std::int64_t first, std::size_t row) {
    const auto file = static_cast<std::int64_t>(roster_.file_of(row));
    std::int64_t chosen = -1;
    std::ptrdiff_t best = 1;
    bool differ = false;
    for (std::int64_t e = first; e >= 0; e = next_[e]) {
      const std::ptrdiff_t fit =
          around_[e][0] == no_file ? 1 : std::ranges::count(around_[e], file);
      if (fit < best) continue;
      differ =
          fit == best && chosen >= 0 && (differ || entries_[e].label != entries_[chosen].label);
      best = fit;
      chosen = e;
    }
    matches_.undecided += differ;
    return differ ? -1 : chosen;
  }

  std::span<const LabelEntry> entries_;
  const Roster& roster_;
  std::string packed_;
  std::vector<std::string_view> ids_;
  std::vector<std::string> samples_;
  std::unordered_map<std::string_view, std::int64_t> firsts_;
  std::vector<std::int64_t> next_;    // The next entry with the same id, or -1.
  std::vector<std::int64_t> owners_;  // For the first entry of an id, the file whose rows have it.
  std::vector<std::array<std::int64_t, 2>> around_;
  IdMatches matches_;
};

}  // namespace

IdMatches match_ids(std::span<const LabelEntry> entries, const Roster& roster) {
  return IdMatcher(entries, roster).match();
}

}  // namespace bigmap
