#include <algorithm>
#include <limits>
#include <utility>

#include "formats/delimited/dialect.hpp"
#include "formats/delimited/heading.hpp"
#include "formats/delimited/ragged_text.hpp"
#include "formats/formats.hpp"
#include "formats/streams/encoding.hpp"
#include "formats/streams/unreadable.hpp"
#include "text/strings.hpp"

namespace bigmap {
namespace {

constexpr std::size_t sample_bytes = 1 << 18;

class Delimited : public Source {
 public:
  Delimited(Records records, Sample sample, const Reading& reading) : records_(std::move(records)) {
    name = records_.stream().name();
    const bool is_whole = sample.is_whole;
    Heading heading = find_heading(std::move(sample), records_.separator, reading.kind != "rows");
    check_shape(name, 0, heading.width);
    check_single_column(heading);
    notation_ = Notation(heading.rows);
    header_line_ = heading.line;
    has_header_ = !heading.names.empty();
    format = describe_separator(records_.separator);
    if (notation_.mark() == ',') format += " with decimal commas";
    if (!has_header_) format += ", no header";
    if (heading.titles > 0) {
      notes.push_back(fmt::format("Passed over the title of {}: its rows start after line {}.",
                                  name, heading.line));
    }
    if (!notation_.suspect().empty()) {
      warnings.push_back(fmt::format(
          "The point in {} was read as a decimal mark. If it groups thousands, save {} without "
          "thousands separators.",
          in_quotes(notation_.suspect()), name));
    }
    assign_roles(heading, is_whole, reading);
  }

  double fraction() const override { return records_.stream().fraction(); }

 private:
  struct Column {
    std::string name;
    bool is_number = false;
    bool is_text = false;
    bool forgives = false;  // It is not mapped, so a late word only makes a missing value.
    bool is_guess = false;  // It is taken for text, though the sample has nothing in it.
    std::size_t run = 0;    // How many columns of numbers follow one another from here.
  };

  /// Under one name, lines such as 1,5 are as likely to be decimals as R's row names and values.
  void check_single_column(const Heading& heading) const {
    if (records_.separator != ',' || heading.names.size() != 2 || !heading.names[0].empty()) return;
    const auto is_decimal = [](const Line& line) {
      return parse_number(join(line.fields, ","), ',');
    };
    const auto numbered = [&](std::size_t first) {
      return std::ranges::all_of(heading.rows, [&](const Line& line) {
        return line.fields[0] == std::to_string(first++);
      });
    };
    if (!numbered(0) && !numbered(1) && std::ranges::all_of(heading.rows, [&](const Line& line) {
          return is_decimal(line).has_value();
        })) {
      refuse("{} line {}: {} could be one number or two; save the file with decimal points", name,
             heading.rows[0].number, in_quotes(join(heading.rows[0].fields, ",")));
    }
  }

  void assign_roles(Heading& heading, bool is_whole, const Reading& reading) {
    std::vector<Tally> tallies = tally_columns(heading.rows, heading.width);
    std::vector<std::string>& headings = heading.names;
    headings.resize(heading.width);
    while (!headings.empty() && headings.back().empty() &&
           tallies[headings.size() - 1].filled() == 0) {
      headings.pop_back();
    }
    if (headings.empty()) return;

    const bool is_unnamed =
        has_header_ && headings.size() > 1 && (headings[0].empty() || headings[0] == "Unnamed: 0");
    if (is_unnamed) headings.erase(headings.begin());
    for (std::size_t c = 0; c < headings.size(); ++c) {
      if (headings[c].empty()) headings[c] = numbered_name(c);
    }
    std::vector<Use> uses(headings.size(), Use::open);
    if (reading.uses) uses = reading.uses(headings);

    const bool names_rows = reading.transpose || reading.kind != "rows";
    has_ids =
        is_unnamed || (!tallies[0].is_numeric() && tallies[0].words > 0 && uses[0] != Use::labels &&
                       (names_rows || first_fields_differ(heading.rows)));
    if (names_rows && headings.size() > 1 && is_one_of(headings[0], index_words)) has_ids = true;
    const bool has_gaps = std::ranges::any_of(tallies, [&](const Tally& tally) {
      return tally.is_numeric() && tally.filled() < heading.rows.size();
    });
    if (is_unnamed) layout_.push_back({"id"});
    for (std::size_t c = 0; c < headings.size(); ++c) {
      const Tally& tally = tallies[layout_.size()];
      Column& column = layout_.emplace_back(Column{headings[c]});
      if (has_ids && layout_.size() == 1 &&
          (names_rows || !has_header_ || is_one_of(column.name, "id"))) {
        id_name = column.name;
      } else if (holds_numbers(tally, uses[c], has_gaps && !is_whole)) {
        column.is_number = true;
        column.forgives = uses[c] == Use::unmapped;
        names.push_back(column.name);
      } else {
        column.is_text = true;
        column.is_guess = tally.filled() == 0 && uses[c] == Use::open;
        annotations.push_back({column.name, false, {}, names.size()});
        if (tally.decorated > tally.words && uses[c] == Use::open) {
          warnings.push_back(fmt::format(
              "Column {} is not mapped, because its numbers have units or signs; remove those to "
              "map it.",
              in_quotes(column.name)));
        }
      }
    }
    columns = names.size();
    row_.resize(columns);
    for (std::size_t c = layout_.size(), run = 0; c-- > 0;) {
      layout_[c].run = run = layout_[c].is_number ? run + 1 : 0;
    }
  }

  /// `may_fill` says that an empty column is likely to have numbers further down.
  static bool holds_numbers(const Tally& tally, Use use, bool may_fill) {
    if (use == Use::labels) return false;
    if (tally.words + tally.decorated > 0) return use != Use::unmapped && tally.is_numeric();
    return tally.filled() > 0 || use == Use::mapped || (may_fill && use == Use::open);
  }

  void fill(Block& block) override {
    while (block.values.size() + block.ids.size() + 64 * block.rows < block_bytes &&
           records_.advance()) {
      if (records_.line() <= header_line_) continue;
      if (records_.is_comment() && (count_fields() != layout_.size() || layout_[0].is_number)) {
        continue;
      }
      read_row(block);
      block.values.append(reinterpret_cast<const char*>(row_.data()), columns * sizeof(double));
      block.lines.push_back(records_.line());
      ++block.rows;
    }
  }

  void read_row(Block& block) {
    Fields fields = records_.cursor();
    double* number = row_.data();
    auto cells = block.annotations.begin();
    for (std::size_t c = 0; c < layout_.size();) {
      if (layout_[c].is_number) {
        const std::size_t run = layout_[c].run;
        const std::size_t taken = take_numbers(fields, notation_.mark(), {number, run});
        number += taken;
        c += taken;
        if (taken == run) continue;
      }
      if (!fields.more) refuse_ragged(c);
      const std::string_view field = fields.take();
      Column& column = layout_[c];
      if (column.is_number) *number++ = read_number(field, column);
      if (column.is_guess) check_guess(field, column);
      if (column.is_text) append_text(cells++->text, is_missing_text(field) ? "" : field);
      if (c == 0 && has_ids) append_text(block.ids, field);
      if (c == 0 && !column.is_number) check_total(field);
      ++c;
    }
    while (fields.more) {
      if (!fields.take().empty()) refuse_ragged(layout_.size());
    }
  }

  double read_number(std::string_view field, const Column& column) {
    if (const auto number = notation_.read(field)) return *number;
    if (!column.forgives) {
      refuse("{}, column {}: {}, or leave the column out with --drop-columns", records_.place(),
             in_quotes(column.name), notation_.objection(field));
    }
    if (!std::exchange(forgave_, true)) {
      warnings.push_back(fmt::format(
          "{}, column {}: {} is not a number. Words in unmapped columns of numbers are kept as "
          "missing values.",
          records_.place(), in_quotes(column.name), in_quotes(field)));
    }
    return std::numeric_limits<double>::quiet_NaN();
  }

  void check_guess(std::string_view field, Column& column) const {
    const Look look = look_of(field);
    if (look == Look::number) {
      refuse(
          "{}, column {}: a number comes only after many empty cells; name the column in "
          "--columns to map it, or in --drop-columns",
          records_.place(), in_quotes(column.name));
    }
    column.is_guess = look == Look::empty || look == Look::missing;
  }

  /// Warns of a spreadsheet's last row of sums, which would pass for one more row.
  void check_total(std::string_view first) {
    constexpr std::array<std::string_view, 5> words{"Total", "TOTAL", "Totals", "Grand Total",
                                                    "Sum"};
    if (std::ranges::find(words, first) == words.end() || std::exchange(saw_total_, true)) return;
    warnings.push_back(fmt::format("{} starts with {} and is mapped; if it holds sums, delete it.",
                                   records_.place(), in_quotes(first)));
  }

  std::size_t count_fields() {
    std::size_t count = 0;
    for (Fields fields = records_.cursor(); fields.more; fields.take()) ++count;
    return count;
  }

  [[noreturn]] void refuse_ragged(std::size_t column) {
    const std::string start =
        fmt::format("{} has {} where {} {}", records_.place(), counted(count_fields(), "field"),
                    has_header_ ? "the header has" : "other rows have", layout_.size());
    if (column < layout_.size()) {
      refuse("{}: column {} has no value; complete the row, or see if the file is truncated", start,
             in_quotes(layout_[column].name));
    }
    refuse("{}: column {} is one too many; quote any field that holds the separator", start,
           column + 1);
  }

  Records records_;
  Notation notation_;
  std::uint64_t header_line_ = 0;
  bool has_header_ = false;
  bool forgave_ = false;
  bool saw_total_ = false;
  std::vector<Column> layout_;
  std::vector<double> row_;
};

}  // namespace

std::unique_ptr<Source> open_delimited(Input& input) {
  if (!input.stream) return nullptr;
  Records records(std::move(input.stream), no_separator);
  refuse_unless_table(records.stream());
  const Reading& reading = input.reading;
  if (reading.kind == "labels") return read_label_list(std::move(records));
  choose_separator(records, reading.kind == "graph");
  Sample sample = records.sample(sample_bytes);
  if (reading.kind == "graph" && is_edge_list(sample)) {
    return read_edge_list(records, sample, reading.scratch);
  }
  if (reading.kind == "distances" && is_triangle(sample)) {
    return read_triangle(records, sample, reading.scratch);
  }
  if (sample.lines.empty() && !records.advance()) {
    refuse("{} is empty but for blank lines; give a file that holds a table", input.name);
  }
  return std::make_unique<Delimited>(std::move(records), std::move(sample), reading);
}

}  // namespace bigmap
