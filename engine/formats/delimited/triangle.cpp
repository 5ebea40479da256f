#include <algorithm>
#include <array>
#include <cmath>

#include "formats/delimited/dialect.hpp"
#include "formats/delimited/notation.hpp"
#include "formats/delimited/ragged_text.hpp"
#include "formats/streams/encoding.hpp"
#include "formats/streams/spool.hpp"

namespace bigmap {
namespace {

bool is_word(std::string_view field) {
  return look_of(field) == Look::word || look_of(field) == Look::decorated;
}

std::ptrdiff_t count_numbers(const Line& line) {
  return std::ranges::count(line.fields, Look::number, look_of);
}

class Triangle : public Source {
 public:
  Triangle(Records& records, const Sample& sample, const Reading& reading)
      : spool_(reading.scratch) {
    name = records.stream().name();
    format = describe_separator(records.separator) + ", a triangle";
    read_lines(records, sample, reading);
    find_shape();
  }
  double fraction() const override {
    return static_cast<double>(row_) / static_cast<double>(columns);
  }

 private:
  struct Listed {
    std::uint64_t line;
    std::size_t count;
  };

  void read_lines(Records& records, Sample sample, const Reading& reading) {
    std::erase_if(sample.lines, [](const Line& line) { return line.is_comment; });
    const Line& top = sample.lines[0];
    const std::string& second = sample.lines[1].fields[0];
    const bool has_corner = top.fields[0].empty() && !second.empty();
    has_ids = has_corner || is_word(sample.lines.back().fields[0]);
    // PHYLIP starts with the number of rows.
    const bool is_count = has_ids && top.fields.size() == 1 && count_numbers(top) == 1;
    const bool is_header = reading.header == HasHeader::count
                               ? has_corner || std::ranges::count_if(top.fields, is_word) > 1
                               : reading.header == HasHeader::yes;
    for (const std::string& field : top.fields) {
      if (is_header && !field.empty()) header_.push_back(to_utf8(field));
    }
    const std::uint64_t skipped = is_header || is_count ? top.number : 0;

    std::vector<Line> distances;  // As one column.
    for (const Line& line : sample.lines) {
      for (std::size_t c = has_ids; line.number > skipped && c < line.fields.size(); ++c) {
        distances.push_back({line.number, {line.fields[c]}});
      }
    }
    Notation notation(distances, reading.decimal);
    notation.add_doubts(name, warnings);
    while (records.next()) {
      if (records.line() <= skipped || records.is_comment()) continue;
      if (has_ids) ids_.push_back(to_utf8(records.fields()[0]));
      row_values_.clear();
      for (std::size_t c = has_ids; c < records.fields().size(); ++c) {
        const auto number = notation.read(records.fields()[c]);
        if (!number) {
          refuse("{}, column {}: {}", records.place(), c + 1,
                 notation.objection(records.fields()[c]));
        }
        if (!std::isnan(*number)) row_values_.push_back(*number);
      }
      if (row_values_.empty()) continue;
      listed_.push_back({records.line(), row_values_.size()});
      spool_.append_values(std::span(row_values_));
      for (const bool is_last : {false, true}) {
        const double end = is_last ? row_values_.back() : row_values_.front();
        if (listed_.size() == 1) same_ends_[is_last] = end;
        if (end != same_ends_[is_last]) same_ends_[is_last] = std::nan("");
      }
    }
  }

  void find_shape() {
    const std::size_t lines = listed_.size();
    is_lower_ = lines < 2 || listed_.front().count < listed_.back().count;
    for (std::size_t i = 0; i < lines; ++i) {
      const std::size_t expected = is_lower_ ? i + 1 : listed_[0].count - i;
      if (listed_[i].count == expected && (is_lower_ || i + 1 < lines || expected == 1)) continue;
      refuse(
          "{} line {} has {} distances, which breaks the triangle; complete it, or see if the "
          "file is truncated",
          name, listed_[i].line, listed_[i].count);
    }
    has_diagonal_ = same_ends_[is_lower_] == 0;
    if (same_ends_[is_lower_] > 0 && lines > 3) {
      warnings.push_back(
          fmt::format("{} has {} all along its triangle's edge, which was not taken for a "
                      "diagonal; if these are "
                      "similarities, turn them into distances.",
                      name, same_ends_[is_lower_]));
    }
    columns = lines + !has_diagonal_;
    check_shape(name, columns, columns);
    // Without its diagonal a triangle has one row that is empty, whose name only the header gives.
    if (has_ids && ids_.size() + 1 == columns && header_.size() + 1 >= columns) {
      const auto others = std::span(header_).last(std::min(header_.size(), columns));
      ids_.insert(is_lower_ ? ids_.begin() : ids_.end(),
                  is_lower_ ? others.front() : others.back());
    }
    if (!has_ids && header_.size() == columns) ids_ = header_;
    if (has_ids && ids_.size() != columns) {
      refuse(
          "{} names {} rows, but its triangle has {}; give a diagonal of zeros, or a line for "
          "every name",
          name, ids_.size(), columns);
    }
    has_ids = !ids_.empty();
    names = ids_;
  }

  void fill(Block& block) override {
    for (; row_ < columns && block.values.size() < block_bytes; ++row_, ++block.rows) {
      const std::size_t count = (is_lower_ ? row_ : columns - 1 - row_) + has_diagonal_;
      row_values_.assign(columns, std::nan(""));
      const std::span<double> row(row_values_);
      spool_.read_values(taken_, is_lower_ ? row.first(count) : row.last(count));
      taken_ += count;
      append_as(type, row, block.values);
      if (has_ids) append_text(block.ids, ids_[row_]);
    }
  }

  Spool spool_;
  std::vector<Listed> listed_;
  std::vector<std::string> header_;
  std::vector<std::string> ids_;
  std::vector<double> row_values_;
  std::array<double, 2> same_ends_{};  // What all lines start with, and end with; or NaN.
  bool is_lower_ = true;
  bool has_diagonal_ = true;
  std::size_t row_ = 0;
  std::uint64_t taken_ = 0;
};

}  // namespace

bool is_triangle(const Sample& sample) {
  std::vector<std::ptrdiff_t> counts;
  for (const Line& line : sample.lines) {
    if (!line.is_comment) counts.push_back(count_numbers(line));
  }
  std::ptrdiff_t slope = 0;
  for (std::size_t i = 1; i < counts.size(); ++i) {
    const std::ptrdiff_t step = counts[i] - counts[i - 1];
    if (std::abs(step) == 1) slope += step;
  }
  return std::abs(slope) >= 2 && 2 * std::abs(slope) >= std::ssize(counts) - 1;
}

std::unique_ptr<Source> read_triangle(Records& records, const Sample& sample,
                                      const Reading& reading) {
  return std::make_unique<Triangle>(records, sample, reading);
}

}  // namespace bigmap
