#include "import/labels.hpp"

#include <algorithm>
#include <cctype>
#include <numeric>
#include <unordered_set>
#include <utility>

#include "formats/delimited/ragged_text.hpp"
#include "formats/formats.hpp"
#include "formats/streams/encoding.hpp"
#include "import/block_edits.hpp"
#include "text/strings.hpp"

namespace bigmap {
namespace {

/// Whether nearly all ids differ, as the first words of labels do not.
bool mostly_differ(std::span<const LabelEntry> entries) {
  std::unordered_set<std::string_view> ids;
  entries = entries.first(std::min<std::size_t>(entries.size(), 1000));
  for (const LabelEntry& entry : entries) ids.insert(entry.id);
  return 10 * ids.size() >= 9 * entries.size();
}

bool are_row_numbers(std::span<const LabelEntry> entries) {
  if (entries[0].id != "0" && entries[0].id != "1") entries = entries.subspan(1);  // A header.
  std::size_t number = !entries.empty() && entries[0].id == "1";
  return std::ranges::all_of(
      entries, [&](const LabelEntry& entry) { return entry.id == std::to_string(number++); });
}

}  // namespace

LabelFile::LabelFile(const std::string& path, const std::string& scratch) : scratch_(scratch) {
  const auto source = open_source(path, {.scratch = scratch, .kind = "labels"});
  file_ = source->name;
  const bool is_numbers = source->columns > 0;
  if (source->columns > 1 || (!is_numbers && source->annotations.empty())) {
    refuse("{} has {}, so it cannot be labels; give one label for each row", file_,
           counted(source->columns, "column"));
  }
  if (!is_numbers) head_ = {source->annotations[0].name, false, source->annotations[0].levels};
  may_have_header_ = !is_numbers && head_.name.empty();
  if (head_.name.empty()) head_.name = "label";

  std::uint64_t line = 0;
  for (Block block; source->read(block);) {
    sort_entries(*source, block);
    labels_ += as_text(is_numbers ? column_of(*source, block, 0) : block.annotations[0].numbers);
    if (!is_numbers) labels_ += block.annotations[0].text;
    ids_ += block.ids;
    if (source->format == label_list::format) {
      lines_ += block.annotations[label_list::whole_line].text;
      samples_ += block.annotations[label_list::sample].text;
    }
    for (std::size_t r = 0; r < block.rows; ++r) {
      const std::uint64_t before = std::exchange(line, block.lines.empty() ? 0 : block.lines[r]);
      blanks_.push_back(before == 0 ? 0 : line - before - 1);
    }
  }
  warnings_ = source->warnings;
}

std::vector<LabelEntry> LabelFile::entries(const std::string& labels) const {
  std::vector<LabelEntry> all;
  for (std::string_view ids = ids_, rest = labels, samples = samples_; !rest.empty();) {
    all.push_back({take_text(ids), take_text(rest), take_text(samples)});
  }
  return all;
}

AnnotationWriter LabelFile::join(Run& run, const Roster& roster) const {
  AnnotationWriter writer(head_, scratch_);
  for (const std::string& warning : warnings_) run.warn(warning);
  std::vector<LabelEntry> all = entries(labels_);
  if (ids_.empty()) {
    join_by_order(run, all, roster, writer);
    return writer;
  }
  // Where a space is all that follows them, the ids may as well be the labels' first words.
  const bool may_be_words = lines_.find_first_not_of('\0') != lines_.npos;
  const bool are_ids =
      mostly_differ(all) &&
      (!may_be_words || all.back().id.find_first_of("0123456789") != std::string_view::npos);
  if (roster.has_own_ids) {
    const IdMatches matches = match_ids(all, roster);
    // Visium's samples all have the same barcodes.
    const bool cover = 2 * matches.distinct * roster.files.size() > roster.kept ||
                       (!may_be_words && 2 * matches.known > roster.kept);
    if (matches.known > 0 && (mostly_differ(all) || cover)) {
      join_by_id(run, all, matches, writer);
      return writer;
    }
    if (are_ids && !are_row_numbers(all)) {
      std::string own(std::min<std::uint64_t>(roster.ids.size(), 200), '\0');
      roster.ids.read(0, own);
      refuse(
          "{} has ids such as {}, but none of the input's, such as {}; make the ids agree, or "
          "remove them from the labels",
          file_, in_quotes(all.back().id), in_quotes(own.c_str()));
    }
  }
  join_by_order(run, may_be_words && !are_ids ? entries(lines_) : all, roster, writer);
  if (!may_be_words && !are_ids) {
    run.warn(fmt::format("The first column of {} holds no ids, and was not used.", file_));
  }
  return writer;
}

void LabelFile::join_by_id(Run& run, std::span<const LabelEntry> entries, const IdMatches& matches,
                           AnnotationWriter& writer) const {
  const std::uint64_t rows = matches.entries.size();
  const std::uint64_t unlabelled = std::ranges::count(matches.entries, -1);
  if (unlabelled == rows) {
    refuse(
        "{} has several labels for each id, such as {}; add a column \"sample\" that names each "
        "line's input",
        file_, in_quotes(matches.shared));
  }
  for (const std::int64_t entry : matches.entries)
    writer.add(entry < 0 ? "" : entries[entry].label);
  run.note(fmt::format("Labels from {} were joined by id.", file_));
  if (!matches.respelt.empty()) {
    run.warn(fmt::format("{} spells the ids otherwise; took {}.", file_, matches.respelt));
  }
  if (!matches.shared.empty()) {
    run.warn(fmt::format(
        "The id {} is repeated, in {} or between the inputs. {}", in_quotes(matches.shared), file_,
        matches.undecided == 0
            ? "Such lines were matched to rows by their sample, or by their place in the file."
            : fmt::format("Nothing tells which label is meant for {}; add a column \"sample\" that "
                          "names each line's input.",
                          counted(matches.undecided, "row"))));
  }
  if (unlabelled > 0) {
    run.warn(fmt::format("{} has no label for {} of the {}, which stay unlabelled.", file_,
                         with_commas(unlabelled), counted(rows, "row")));
  }
}

void LabelFile::join_by_order(Run& run, std::span<const LabelEntry> entries, const Roster& roster,
                              AnnotationWriter& writer) const {
  // A first line that is one too many, and is like no other, is a header.
  const std::uint64_t blanks = std::accumulate(blanks_.begin(), blanks_.end(), std::uint64_t{0});
  const bool has_header = may_have_header_ && !entries.empty() &&
                          entries.size() != roster.offered &&
                          entries.size() + blanks != roster.offered &&
                          std::ranges::count(entries, entries[0].label, &LabelEntry::label) == 1;
  const std::uint64_t count = entries.size() - has_header;
  const bool keeps_blanks = count + blanks == roster.offered;
  if (count != roster.offered && !keeps_blanks) {
    refuse("{} has {}, but the input has {}; give one label for each row", file_,
           counted(entries.size(), "label"), counted(roster.offered, "row"));
  }
  if (has_header && !entries[0].label.empty() &&
      std::isalpha(static_cast<unsigned char>(entries[0].label[0]))) {
    writer.name = entries[0].label;
  }
  std::uint64_t row = 0;
  const auto add = [&](std::string_view label) {
    if (!roster.was_dropped(row++)) writer.add(label);
  };
  for (std::size_t e = has_header; e < entries.size(); ++e) {
    for (std::uint64_t blank = 0; keeps_blanks && blank < blanks_[e]; ++blank) add("");
    add(entries[e].label);
  }
  run.note(fmt::format("Labels from {} were joined by order{}.", file_,
                       has_header ? ", taking its first line for a header" : ""));
}

}  // namespace bigmap
