#include "import/labels.hpp"

#include <unordered_map>

#include "formats/formats.hpp"
#include "formats/streams/encoding.hpp"
#include "import/block_edits.hpp"
#include "text/strings.hpp"

namespace bigmap {
namespace {

constexpr std::string_view blank = "\n";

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
  for (Block block; source->read(block); count_ += block.rows) {
    sort_entries(*source, block);
    std::string text =
        as_text(is_numbers ? column_of(*source, block, 0) : block.annotations[0].numbers);
    if (text.empty()) text = std::move(block.annotations[0].text);
    ids_ += block.ids;
    std::string_view rest = text;
    for (std::size_t r = 0; r < block.rows; ++r) {
      if (!block.lines.empty() && !source->has_ids) {
        for (; line > 0 && ++line < block.lines[r]; ++blanks_) append_text(labels_, blank);
        line = block.lines[r];
      }
      append_text(labels_, take_text(rest));
    }
  }
}

AnnotationWriter LabelFile::join(Run& run, const Roster& roster) const {
  AnnotationWriter writer(head_, scratch_);
  if (!roster.has_own_ids || ids_.empty() || !join_by_id(run, roster, writer)) {
    join_by_order(run, roster, writer);
  }
  return writer;
}

bool LabelFile::join_by_id(Run& run, const Roster& roster, AnnotationWriter& writer) const {
  std::unordered_map<std::string_view, std::string_view> labels;
  bool are_row_numbers = true;
  for (std::string_view ids = ids_, rest = labels_; !ids.empty();) {
    const std::string_view id = take_text(ids);
    are_row_numbers =
        are_row_numbers && id == std::to_string(labels.size() + ids_.starts_with('1'));
    if (!labels.emplace(id, take_text(rest)).second) {
      run.warn(fmt::format("{} repeats the id {}, so its ids are not used.", file_, in_quotes(id)));
      return false;
    }
  }
  std::string own(roster.ids.size(), '\0');
  roster.ids.read(0, own);
  std::uint64_t found = 0;
  for (std::string_view ids = own; !ids.empty();) found += labels.contains(take_text(ids));
  if (found == 0 && are_row_numbers) return false;
  if (found == 0) {
    refuse(
        "{} has ids such as {}, but none of the input's, such as {}; make the ids agree, or remove "
        "them from the labels",
        file_, in_quotes(ids_.c_str() + ids_.rfind('\0', ids_.size() - 2) + 1),
        in_quotes(own.c_str()));
  }
  for (std::string_view ids = own; !ids.empty();) {
    const auto label = labels.find(take_text(ids));
    writer.add(label == labels.end() ? "" : label->second);
  }
  run.note(fmt::format("Labels from {} were joined by id.", file_));
  if (found < roster.kept) {
    run.warn(fmt::format("{} has no label for {} of the {}, which stay unlabelled.", file_,
                         with_commas(roster.kept - found), counted(roster.kept, "row")));
  }
  return true;
}

void LabelFile::join_by_order(Run& run, const Roster& roster, AnnotationWriter& writer) const {
  // A first line that is one too many, and is like no other, is a header.
  std::string_view rest = labels_;
  const std::string_view first = take_text(rest);
  bool has_header =
      may_have_header_ && count_ != roster.offered && count_ + blanks_ != roster.offered;
  for (std::string_view others = rest; has_header && !others.empty();) {
    has_header = take_text(others) != first;
  }
  const std::uint64_t count = count_ - has_header;
  const bool keeps_blanks = count + blanks_ == roster.offered;
  if (count != roster.offered && !keeps_blanks) {
    refuse("{} has {}, but the input has {}; give one label for each row", file_,
           counted(count_, "label"), counted(roster.offered, "row"));
  }
  if (!has_header) rest = labels_;
  if (has_header && std::isalpha(static_cast<unsigned char>(first.data()[0]))) writer.name = first;
  for (std::uint64_t row = 0; !rest.empty();) {
    const std::string_view label = take_text(rest);
    if (label == blank && !keeps_blanks) continue;
    if (!roster.was_dropped(row++)) writer.add(label == blank ? "" : label);
  }
  run.note(fmt::format("Labels from {} were joined by order{}.", file_,
                       has_header ? ", taking its first line for a header" : ""));
}

}  // namespace bigmap
