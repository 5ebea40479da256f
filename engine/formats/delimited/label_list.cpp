#include <algorithm>

#include "formats/delimited/dialect.hpp"
#include "formats/delimited/heading.hpp"
#include "formats/delimited/ragged_text.hpp"
#include "formats/streams/encoding.hpp"
#include "text/strings.hpp"

namespace bigmap {
namespace {

constexpr std::size_t no_column = -1;

bool is_label_word(std::string_view field) {
  return is_one_of(field, label_words) || is_one_of(field, "type annotation");
}

bool has_digit(std::string_view field) { return field.find_first_of("0123456789") != field.npos; }

class LabelList : public Source {
 public:
  LabelList(Records records, const std::string& wanted) : records_(std::move(records)) {
    name = records_.stream().name();
    format = label_list::format;
    annotations.resize(label_list::annotations);
    choose_separator(records_, true);
    std::vector<Line> lines = look_ahead();
    if (is_prose(lines)) {
      records_.separator = no_separator;
      lines = look_ahead();
    }
    if (lines.empty()) return;
    first_line_ = lines[0].number;
    has_ids = width_ > 1;
    column_ = width_ - 1;
    const bool is_header = take_header(lines, wanted);
    const auto is_full = [&](const Line& line) { return line.fields.size() == width_; };
    if (records_.separator == ' ' && wanted.empty() &&
        !(is_header && width_ > 2 && std::ranges::all_of(lines, is_full))) {
      takes_rest_ = has_ids = true;
      ids_ = 0;
    } else if (wanted.empty() && width_ > 2 + (sample_ != no_column) &&
               !is_label_word(annotations[0].name)) {
      warnings.push_back(fmt::format(
          "The labels are column {1} of the {2} in {0}; --labels {0}:COLUMN takes another, by its "
          "heading or its place.",
          name, column_ + 1, width_));
    }
  }
  double fraction() const override { return records_.stream().fraction(); }

 private:
  std::vector<Line> look_ahead() {
    Sample sample = records_.sample(1 << 16);
    width_ = usual_width(sample);
    const auto is_above = [&](const Line& line) {
      return (line.fields.size() + 1 < width_ && records_.separator != ' ') ||
             (line.is_comment && (line.fields[0].size() == 1 || line.fields[0][1] == ' '));
    };
    sample.lines.erase(sample.lines.begin(), std::ranges::find_if_not(sample.lines, is_above));
    // Titles may stand above a header.
    const auto top = std::span(sample.lines).first(std::min<std::size_t>(sample.lines.size(), 6));
    const auto header = std::ranges::find_if(top, [&](const Line& line) {
      return width_ > 1 && records_.separator != ' ' && line.fields.size() == width_ &&
             is_one_of(line.fields[0], index_words) && is_label_word(line.fields.back());
    });
    if (header != top.end())
      sample.lines.erase(sample.lines.begin(), sample.lines.begin() + (header - top.begin()));
    const auto ends_empty = [](const Line& line) { return line.fields.back().empty(); };
    if (width_ > 1 && std::ranges::all_of(sample.lines, ends_empty)) --width_;
    return sample.lines;
  }

  /// Whether the separator belongs to the labels, as in "T cell, naive": what comes before it
  /// repeats, and it is not on every line or a space always follows it.
  bool is_prose(std::span<const Line> lines) const {
    if (records_.separator == ' ' || lines.size() < 2 ||
        distinct_share(lines.subspan(1), 0) > 0.75 || lines[0].fields[0].empty() ||
        is_one_of(lines[0].fields[0], index_words)) {
      return false;
    }
    const std::string_view text = records_.stream().peek(1024).substr(0, 1024);
    return text.find(std::string{records_.separator, ' '}) != text.npos ||
           std::ranges::any_of(lines, [](const Line& line) { return line.fields.size() == 1; });
  }

  bool take_header(std::span<const Line> lines, const std::string& wanted) {
    std::vector<std::string> top = lines[0].fields;
    const auto below = lines.subspan(1);
    const auto recurs = [&](std::size_t c) {
      return std::ranges::any_of(below, [&](const Line& line) {
        return c < line.fields.size() && line.fields[c] == top[c];
      });
    };
    // R leaves out the heading of row names.
    const bool lacks_corner =
        top.size() < width_ && first_fields_differ(below) && !below.empty() &&
        (records_.separator != ' ' || (has_digit(below[0].fields[0]) && !has_digit(top[0])));
    if (lacks_corner) top.insert(top.begin(), width_ - top.size(), "");
    top.resize(std::max(top.size(), width_));
    const auto place_of = [&](const auto& test) {
      const auto found = std::find_if(top.begin(), top.begin() + column_ + 1, test) - top.begin();
      return static_cast<std::size_t>(found) <= column_ && !recurs(found) ? found : no_column;
    };
    const std::size_t barcodes =
        place_of([](const auto& word) { return is_one_of(word, "barcode barcodes cellid"); });
    const std::size_t ids = place_of([](const auto& word) { return is_one_of(word, index_words); });
    const std::size_t samples = place_of([](const auto& word) {
      return is_one_of(word, "sample sampleid samplename source origident batch library file");
    });
    const std::size_t named = place_of(is_label_word);
    const std::size_t chosen = place_of([&](const auto& word) { return word == wanted; });

    // Between spaces, "T cell" and "side population" are labels; "cell type" stands over ids.
    const bool is_spaced = records_.separator == ' ';
    const bool tops_ids =
        width_ > 1 && (top[0].empty() || (is_spaced ? ids == 0 && has_digit(lines.back().fields[0])
                                                    : ids != no_column && !has_digit(top[0])));
    if (tops_ids && !top[0].empty()) ids_ = barcodes != no_column ? barcodes : ids;
    if (tops_ids && width_ > 2 && samples != ids_) sample_ = samples;
    if (!wanted.empty()) {
      const double place = chosen != no_column ? 1.0 + chosen : parse_number(wanted).value_or(0);
      if (!(place >= 1 && place <= width_)) {
        refuse("{} has no column {}; give one of {}, or its place", name, in_quotes(wanted),
               to_utf8(abridged(top)));
      }
      column_ = static_cast<std::size_t>(place) - 1;
    } else if (named != no_column && !is_label_word(top[column_])) {
      column_ = named;
    } else {
      while (column_ > 0 && (column_ == ids_ || column_ == sample_)) --column_;
    }
    has_ids &= column_ != ids_;

    const Tally tally = tally_columns(below, width_)[column_];
    const bool is_word = look_of(top[column_]) == Look::word;
    const bool stands_out = (tally.numbers > 0 && tally.words == 0 && is_word) ||
                            is_label_word(is_spaced ? join(top, " ") : top[column_]) ||
                            (!wanted.empty() && column_ == chosen);
    if (!tops_ids && (recurs(column_) || !stands_out)) return false;
    annotations[0].name = is_word ? to_utf8(top[column_]) : "label";
    ++first_line_;
    return true;
  }

  void fill(Block& block) override {
    std::string& labels = block.annotations[0].text;
    while (labels.size() + block.ids.size() < block_bytes && records_.next()) {
      const std::vector<std::string_view>& fields = records_.fields();
      if (records_.line() < first_line_) continue;
      const auto field = [&](std::size_t c) { return c < fields.size() ? fields[c] : ""; };
      std::string label(field(takes_rest_ ? 1 : column_));
      std::string_view line;
      if (takes_rest_) {
        for (std::size_t c = 2; c < fields.size(); ++c) (label += ' ') += fields[c];
        line = fields.size() == 1 ? fields[0] : records_.text();
      } else if (!field(width_).empty()) {
        refuse("{} has {} fields where others have {}; quote any label that holds the separator",
               records_.place(), fields.size(), width_);
      }
      append_text(labels, is_missing_text(label) ? "" : label);
      append_text(block.annotations[label_list::whole_line].text,
                  is_missing_text(line) ? "" : line);
      append_text(block.annotations[label_list::sample].text, field(sample_));
      if (has_ids) append_text(block.ids, field(ids_));
      block.lines.push_back(records_.line());
      ++block.rows;
    }
  }

  Records records_;
  std::size_t width_ = 1;
  std::size_t column_ = 0;
  std::size_t ids_ = 0;
  std::size_t sample_ = no_column;
  bool takes_rest_ = false;  // Spaces separate, so a label is all that follows the first field.
  std::uint64_t first_line_ = 0;
};

}  // namespace

std::unique_ptr<Source> read_label_list(Records records, const std::string& column) {
  return std::make_unique<LabelList>(std::move(records), column);
}

}  // namespace bigmap
