#include <algorithm>
#include <cmath>
#include <utility>

#include "formats/delimited/edge_layout.hpp"
#include "formats/delimited/notation.hpp"
#include "formats/delimited/ragged_text.hpp"
#include "formats/sources/named_edges.hpp"
#include "formats/streams/encoding.hpp"
#include "text/strings.hpp"

namespace bigmap {
namespace {

/// NetworkX ends each line with a dictionary: {}, {'weight': 2.5} or {'weight': np.float64(2.5)}.
std::string_view weight_in(std::string_view line) {
  for (const std::string_view key : {"'weight':", "'length':", "'distance':", "\"weight\":"}) {
    const std::size_t at = line.rfind(key);
    if (at == line.npos) continue;
    std::string_view value = line.substr(at + key.size());
    value = value.substr(0, value.find_first_of(",})"));
    return value.substr(value.find_last_of(" (") + 1);
  }
  return "1";
}

class EdgeReader {
 public:
  EdgeReader(Records& records, const Sample& sample, const Reading& reading)
      : records_(records),
        name_(records.stream().name()),
        reading_(reading),
        layout_(find_edge_layout(sample, reading, name_)),
        edges_(name_, reading.scratch) {
    std::vector<Line> lengths;
    for (const Line& line : layout_.lines) {
      const std::size_t c = layout_.columns.length.value_or(line.fields.size());
      if (c < line.fields.size()) lengths.push_back({line.number, {line.fields[c]}});
    }
    notation_ = Notation(lengths, reading.decimal);
  }

  std::unique_ptr<Source> read() {
    std::uint64_t comments = 0;
    while (records_.next()) {
      const auto& fields = records_.fields();
      if (records_.line() < layout_.first_line) continue;
      if (records_.is_comment() && !layout_.is_tagged_edge(fields[0], fields.size())) {
        ++comments;
      } else {
        add_edge(fields);
      }
    }
    if (layout_.has_header) {
      notes_.push_back(
          fmt::format("{} starts with a header; if that is an edge, use --header no.", name_));
    } else if (reading_.header != HasHeader::no && !layout_.lines.empty()) {
      judge_first_line();
    }
    if (layout_.titles > 0) {
      warnings_.push_back(fmt::format("Passed over {} at the top of {}, as a title.",
                                      counted(layout_.titles, "line"), name_));
    }
    if (comments > 0) {
      notes_.push_back(fmt::format("Passed over {} among the edges of {}.",
                                   counted(comments, "comment"), name_));
    }
    if (layout_.is_guess || layout_.fields.size() > 2) {
      (layout_.is_guess ? warnings_ : notes_)
          .push_back(describe_edge_columns(layout_.columns, layout_.fields, name_));
    }
    notation_.add_doubts(name_, warnings_);
    auto graph = edges_.matrix();
    graph->notes = std::move(notes_);
    graph->warnings = std::move(warnings_);
    return graph;
  }

 private:
  void add_edge(std::span<const std::string_view> fields) {
    const auto field = [&](std::size_t c) { return c < fields.size() ? fields[c] : ""; };
    const auto [from, to, length_at] = layout_.columns;
    if (field(from).empty() || field(to).empty()) {
      refuse("{} does not name two nodes; give an edge on each line, or a square matrix",
             records_.place());
    }
    const std::string_view more = field(layout_.fields.size());
    std::string_view spelt = length_at ? field(*length_at) : "";
    if (!length_at && more.starts_with('{')) {
      spelt = weight_in(records_.text());
    } else if (layout_.fields.size() == 2 && !layout_.has_header && look_of(more) == Look::number &&
               reading_.edge_columns.empty()) {
      spelt = more;
    } else if (!more.empty() && !more.starts_with('#') && !std::exchange(saw_more_, true)) {
      warnings_.push_back(
          fmt::format("{} has more fields than other lines, and those were not read; "
                      "give one edge a line, and quote names that hold the separator.",
                      records_.place()));
    }
    if (is_weighted_.value_or(!spelt.empty()) == spelt.empty()) {
      refuse("{} has {} length, unlike the lines above; give every edge one, or none",
             records_.place(), spelt.empty() ? "no" : "a");
    }
    is_weighted_ = !spelt.empty();
    const auto length = spelt.empty() ? 1.0 : notation_.read(spelt);
    if (!length) refuse("{}: the length {}", records_.place(), notation_.objection(spelt));
    if (!(*length >= 0) || std::isinf(*length)) {
      refuse("{}: the length {} is {}; lengths must be finite and at least 0", records_.place(),
             in_quotes(spelt), *length < 0 ? "negative" : "missing or infinite");
    }
    // pandas writes 7 as 7.0 in a column that has had a missing value.
    const auto node = [&](std::size_t c) {
      const bool is_whole = layout_.fields[c].is_numeric && !layout_.fields[c].has_fractions;
      return field(c).substr(0, field(c).size() - (is_whole && field(c).ends_with(".0") ? 2 : 0));
    };
    edges_.add(node(from), node(to), *length);
  }

  /// Only the whole file shows whether the first line's names occur again. Even if not, it is an
  /// edge if it has a length, or if it is numbers that do not count the edges.
  void judge_first_line() {
    const std::vector<std::string>& top = layout_.lines[0].fields;
    const std::size_t to = layout_.columns.to;
    if (edges_.count() < 2 || to >= top.size()) return;
    const bool has_points =
        layout_.lines.size() > 1 && layout_.lines[1].fields.back().find('.') != std::string::npos;
    const bool numbers_columns = top == std::vector<std::string>{"0", "1", "2"} && has_points;
    if (!numbers_columns && !edges_.is_first_apart()) return;
    const bool is_numbers = look_of(top[to]) == Look::number && layout_.fields[to].is_numeric;
    const bool is_header =
        numbers_columns || (top[0] == "0" && !layout_.fields[0].is_numeric) ||
        (!layout_.columns.length && (!is_numbers || top[to] == std::to_string(edges_.count() - 1)));
    if (is_header) edges_.drop_first();
    if (!is_header && layout_.columns.length) return;
    warnings_.push_back(fmt::format("{} line {} was taken for {}{}; --header {} gives the other.",
                                    name_, layout_.first_line, is_header ? "a header" : "an edge",
                                    numbers_columns ? ""
                                    : is_header     ? ", since its names occur in no other edge"
                                                    : ", though its nodes occur in no other",
                                    is_header ? "no" : "yes"));
  }

  Records& records_;
  std::string name_;
  const Reading& reading_;
  EdgeLayout layout_;
  Edges edges_;
  Notation notation_;
  std::optional<bool> is_weighted_;
  bool saw_more_ = false;
  std::vector<std::string> notes_;
  std::vector<std::string> warnings_;
};

}  // namespace

std::unique_ptr<Source> read_edge_list(Records& records, const Sample& sample,
                                       const Reading& reading) {
  return EdgeReader(records, sample, reading).read();
}

}  // namespace bigmap
