#include <algorithm>

#include "formats/delimited/dialect.hpp"
#include "formats/delimited/heading.hpp"
#include "formats/delimited/ragged_text.hpp"
#include "formats/streams/encoding.hpp"

namespace bigmap {
namespace {

bool is_label_word(std::string_view field) { return is_one_of(field, label_words); }

class LabelList : public Source {
 public:
  explicit LabelList(Records records) : records_(std::move(records)) {
    name = records_.stream().name();
    annotations.emplace_back();
    choose_separator(records_, true);
    std::vector<Line> lines = look_ahead();
    // A space or a comma in lines that do not start with distinct ids belongs to the labels.
    const bool splits = lines.size() > 1 && first_fields_differ(std::span(lines).subspan(1));
    if (!splits && (records_.separator == ' ' || (!lines.empty() && lines[0].fields.size() == 1))) {
      records_.separator = no_separator;
      lines = look_ahead();
    }
    if (lines.empty()) return;
    first_line_ = lines[0].number;
    column_ = width_ - 1;
    has_ids = width_ > 1 && splits;
    take_header(lines);
  }
  double fraction() const override { return records_.stream().fraction(); }

 private:
  std::vector<Line> look_ahead() {
    Sample sample = records_.sample(1 << 16);
    width_ = usual_width(sample);
    const auto is_above = [&](const Line& line) {
      return line.fields.size() + 1 < width_ ||
             (line.is_comment && (line.fields[0].size() == 1 || line.fields[0][1] == ' '));
    };
    sample.lines.erase(sample.lines.begin(), std::ranges::find_if_not(sample.lines, is_above));
    const auto ends_empty = [](const Line& line) { return line.fields.back().empty(); };
    if (width_ > 1 && std::ranges::all_of(sample.lines, ends_empty)) --width_;
    return sample.lines;
  }

  void take_header(std::span<const Line> lines) {
    std::vector<std::string> top = lines[0].fields;
    if (top.size() < width_) top.insert(top.begin(), width_ - top.size(), "");
    const auto named = std::find_if(top.begin(), top.begin() + column_, is_label_word);
    if (named != top.begin() + column_ && !is_label_word(top[column_])) {
      column_ = named - top.begin();
    }
    const auto below = lines.subspan(1);
    const bool recurs = std::ranges::any_of(below, [&](const Line& line) {
      return column_ < line.fields.size() && line.fields[column_] == top[column_];
    });
    const Tally tally = tally_columns(below, width_)[column_];
    const bool tops_numbers =
        tally.numbers > 0 && tally.words == 0 && look_of(top[column_]) == Look::word;
    const bool tops_ids = width_ > 1 && (top[0].empty() || is_one_of(top[0], index_words));
    if (tops_ids || (!recurs && (tops_numbers || is_label_word(top[column_])))) {
      annotations[0].name = look_of(top[column_]) == Look::word ? to_utf8(top[column_]) : "label";
      ++first_line_;
    }
    has_ids &= column_ > 0;
  }

  void fill(Block& block) override {
    std::string& labels = block.annotations[0].text;
    while (labels.size() + block.ids.size() < block_bytes && records_.next()) {
      const std::vector<std::string_view>& fields = records_.fields();
      if (records_.line() < first_line_) continue;
      if (fields.size() > width_ && !fields[width_].empty()) {
        refuse("{} has {} fields where others have {}; quote any label that holds the separator",
               records_.place(), fields.size(), width_);
      }
      const std::string_view label = column_ < fields.size() ? fields[column_] : "";
      append_text(labels, is_missing_text(label) ? "" : label);
      if (has_ids) append_text(block.ids, fields[0]);
      block.lines.push_back(records_.line());
      ++block.rows;
    }
  }

  Records records_;
  std::size_t width_ = 1;
  std::size_t column_ = 0;
  std::uint64_t first_line_ = 0;
};

}  // namespace

std::unique_ptr<Source> read_label_list(Records records) {
  return std::make_unique<LabelList>(std::move(records));
}

}  // namespace bigmap
