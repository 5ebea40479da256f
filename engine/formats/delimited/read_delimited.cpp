#include <algorithm>
#include <limits>
#include <optional>
#include <tuple>
#include <utility>

#include "formats/crew/message.hpp"
#include "formats/delimited/column_roles.hpp"
#include "formats/delimited/dialect.hpp"
#include "formats/delimited/number_lists.hpp"
#include "formats/delimited/ragged_text.hpp"
#include "formats/delimited/text_ahead.hpp"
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
    const bool has_tokens = records_.after_token > 0;
    const auto is_foreign = [](const Line& line) {
      return std::ranges::any_of(line.fields,
                                 [](const auto& field) { return to_utf8(field) != field; });
    };
    if (std::ranges::any_of(sample.lines, is_foreign)) {
      notes.push_back(name + " is not UTF-8, and its letters were read as Windows-1252.");
    }
    const Heading heading =
        has_tokens ? Heading{.width = records_.after_token + 1, .rows = std::move(sample.lines)}
                   : find_heading(std::move(sample), records_.separator, reading.kind != "rows",
                                  reading.header);
    check_shape(name, 0, heading.width);
    if (reading.decimal == DecimalMark::count) check_single_column(heading);
    notation_ = Notation(heading.rows, reading.decimal);
    header_line_ = heading.line;
    has_header_ = !heading.names.empty();
    format = describe_separator(records_.separator);
    if (notation_.mark() == ',') format += " with decimal commas";
    if (!has_header_) format += ", no header";
    if (heading.titles > 0) {
      notes.push_back(fmt::format("Passed over the title of {}: its rows start after line {}.",
                                  name, heading.line));
    }
    if (heading.is_doubtful) {
      warnings.push_back(
          fmt::format("The numbers in line {} of {} were taken for {}; --header {} makes them {}.",
                      heading.line + !has_header_, name, has_header_ ? "a header" : "a row",
                      has_header_ ? "no" : "yes", has_header_ ? "a row" : "a header"));
    }
    notation_.add_doubts(name, warnings);
    layout_ = assign_roles(heading, is_whole, has_tokens, reading, *this);
    row_.resize(columns);
    has_numbers_first_ = !layout_.empty() && layout_[0].is_number;
    is_divisible = static_cast<bool>(records_.stream().rest());
  }

  /// All that decides what a record becomes.
  auto parsing_rules() {
    return std::tie(records_.separator, records_.has_quotes, records_.after_token, columns,
                    annotations, notation_, layout_, has_numbers_first_, forgave_, saw_total_,
                    saw_swallow_);
  }
  /// A worker's twin of the lead's reader, without any text.
  explicit Delimited(std::string_view rules) {
    std::apply([&](auto&... part) { from_message(rules, part...); }, parsing_rules());
    row_.resize(columns);
  }

  double fraction() const override {
    return ahead_ ? ahead_->fraction() : records_.stream().fraction();
  }

 private:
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
      refuse("{} line {}: {} could be one number or two; use --decimal comma or --decimal point",
             name, heading.rows[0].number, in_quotes(join(heading.rows[0].fields, ",")));
    }
  }

  static PieceWork parse_pieces(std::string_view recipe, const Reading& /*reading*/) {
    const auto twin = std::make_shared<Delimited>(TextAhead::own_part(recipe));
    const auto parse = [twin, block = Block()](std::uint64_t until, Tray& tray,
                                               std::uint64_t& comments) mutable {
      const char mark = twin->notation_.mark();
      std::vector<LeftBlock> blocks;
      for (twin->until_ = until; twin->read(block);) {
        blocks.push_back(tray.put(*twin, block));
      }
      if (!twin->warnings.empty() || twin->has_settled_guess_ || twin->notation_.mark() != mark) {
        fail(Status::failed, "the piece changes the rules for those after it");
      }
      comments = std::exchange(twin->comments_, 0);
      return blocks;
    };
    return TextAhead::work_on(recipe, twin->records_, parse);
  }

  void fill(Block& block) override {
    if (crew_ != nullptr && block.first_row > 0 && !ahead_) {
      ahead_.emplace(*crew_, records_, records_.offset());
    }
    ahead_ ? read_with_crew(block) : parse(block);
    if (block.rows > 0) return;
    if (const std::uint64_t count = comments_ + (ahead_ ? ahead_->comments() : 0)) {
      notes.push_back(
          fmt::format("Passed over {} among the rows of {}.", counted(count, "comment"), name));
    }
  }

  void read_with_crew(Block& block) {
    const auto rules = [&] {
      return std::apply([](const auto&... part) { return to_message(part...); }, parsing_rules());
    };
    while (!ahead_->take(parse_pieces, rules, block)) {
      const char mark = notation_.mark();
      until_ = ahead_->until();
      parse(block);
      // The other rules only spare a second warning, so pieces that needed none still hold.
      if (notation_.mark() != mark) ahead_->forget();
      if (block.rows > 0 || records_.offset() < until_) return;
    }
  }

  void parse(Block& block) {
    while (block.values.size() + block.ids.size() + 64 * block.rows < block_bytes &&
           records_.offset() < until_ && records_.advance()) {
      if (records_.line() <= header_line_) continue;
      if (records_.is_comment() &&
          (count_fields() != layout_.size() || has_numbers_first_ || records_.after_token > 0)) {
        ++comments_;
        continue;
      }
      if (!saw_swallow_ && !annotations.empty()) check_swallowed_rows();
      read_row(block);
      block.values.append(reinterpret_cast<const char*>(row_.data()), columns * sizeof(double));
      block.lines.push_back(records_.line());
      ++block.rows;
    }
  }

  /// Warns of a quoted field whose lines would each make a row.
  void check_swallowed_rows() {
    if (records_.text().find('\n') == std::string_view::npos || layout_.size() < 3) return;
    saw_swallow_ = std::ranges::all_of(split(records_.text(), '\n'), [&](const std::string& line) {
      return std::ranges::count(line, records_.separator) + 1 == std::ssize(layout_);
    });
    if (!saw_swallow_) return;
    warnings.push_back(
        fmt::format("{}: a quoted field runs over lines that look like rows; if they "
                    "are, remove its first quote.",
                    records_.place()));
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
      TextColumn& column = layout_[c];
      if (column.list_length > 0) number = std::ranges::copy(read_items(field, column), number).out;
      if (column.is_number) *number++ = read_number(field, column);
      if (column.is_guess) check_guess(field, column);
      if (column.is_text) append_text(cells++->text, is_missing_text(field) ? "" : field);
      if (column.is_id) append_text(block.ids, field);
      if (c == 0 && !column.is_number) check_total(field);
      ++c;
    }
    while (fields.more) {
      if (!fields.take().empty()) refuse_ragged(layout_.size());
    }
  }

  const std::vector<double>& read_items(std::string_view field, const TextColumn& column) {
    const ListLook look = read_list(field, items_);
    if (look == ListLook::whole && items_.size() == column.list_length) return items_;
    if (!column.forgives && look_of(field) != Look::missing && !field.empty() && field != "[]") {
      refuse("{}, column {}: {}", records_.place(), in_quotes(column.name),
             look == ListLook::abridged ? "the list was printed with \"...\" in place of most of "
                                          "its numbers; save it in full, "
                                          "as tolist() does, or as .npy"
             : look == ListLook::whole
                 ? fmt::format("the list has {} numbers where others have {}; give all one length",
                               items_.size(), column.list_length)
                 : in_quotes(field) + " is not a list of numbers; correct it, or leave it empty");
    }
    items_.assign(column.list_length, std::numeric_limits<double>::quiet_NaN());
    return items_;
  }

  double read_number(std::string_view field, const TextColumn& column) {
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

  void check_guess(std::string_view field, TextColumn& column) {
    const Look look = look_of(field);
    if (look == Look::number) {
      refuse(
          "{}, column {}: a number comes only after many empty cells; name the column in "
          "--columns to map it, or in --drop-columns",
          records_.place(), in_quotes(column.name));
    }
    column.is_guess = look == Look::empty || look == Look::missing;
    has_settled_guess_ |= !column.is_guess;
  }

  /// Warns of a spreadsheet's row of sums, or a counter's of the reads that hit no gene. Either
  /// would pass for one more row.
  void check_total(std::string_view first) {
    constexpr std::array<std::string_view, 7> words{
        "Total", "TOTAL", "Totals", "Grand Total", "Sum", "__no_feature", "N_unmapped"};
    const bool is_vocabulary = records_.after_token >= 16;
    if (is_vocabulary || std::ranges::find(words, first) == words.end() ||
        std::exchange(saw_total_, true))
      return;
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
  bool saw_swallow_ = false;
  bool has_numbers_first_ = false;
  bool has_settled_guess_ = false;
  std::uint64_t comments_ = 0;
  std::uint64_t until_ = UINT64_MAX;  // The offset at which `parse` stops.
  std::optional<TextAhead> ahead_;
  std::vector<TextColumn> layout_;
  std::vector<double> items_;
  std::vector<double> row_;
};

}  // namespace

std::unique_ptr<Source> open_delimited(Input& input) {
  if (!input.stream) return nullptr;
  Records records(std::move(input.stream), no_separator);
  const Reading& reading = input.reading;
  if (reading.kind != "rows" || reading.header == HasHeader::yes || !choose_tokens(records)) {
    refuse_unless_table(records.stream());
    if (reading.kind == "labels") {
      return read_label_list(std::move(records), std::exchange(input.selector, ""));
    }
    choose_separator(records, reading.kind == "graph");
    // A decimal comma outside quotes leaves one column.
    if (reading.decimal == DecimalMark::comma && records.separator == ',' &&
        records.stream().peek(4096).substr(0, 4096).find(",\"") == std::string_view::npos &&
        usual_width(records.sample(4096)) == 2) {
      records.separator = no_separator;
    }
  }
  Sample sample = records.sample(sample_bytes);
  if (reading.kind == "graph" && is_edge_list(sample, reading)) {
    return read_edge_list(records, sample, reading);
  }
  if (reading.kind == "distances" && is_triangle(sample)) {
    return read_triangle(records, sample, reading);
  }
  if (sample.lines.empty() && !records.advance()) {
    refuse("{} is empty but for blank lines; give a file that holds a table", input.name);
  }
  return std::make_unique<Delimited>(std::move(records), std::move(sample), reading);
}

}  // namespace bigmap
