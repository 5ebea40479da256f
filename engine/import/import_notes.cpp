#include "import/import_notes.hpp"

#include <algorithm>
#include <cmath>

#include "formats/delimited/heading.hpp"
#include "formats/streams/encoding.hpp"
#include "import/match_names.hpp"
#include "schema/input_keys.hpp"
#include "schema/study_keys.hpp"
#include "text/strings.hpp"

namespace bigmap {
namespace {

void say_columns(Run& run, const Head& head, const std::vector<std::int32_t>& mapped) {
  std::vector<std::string> chosen;
  std::vector<bool> is_mapped(head.columns);
  for (const std::int32_t c : mapped) {
    chosen.push_back(head.names[c]);
    is_mapped[c] = true;
  }
  std::vector<std::string> others;
  for (std::size_t c = 0; c < head.columns; ++c) {
    if (!is_mapped[c]) others.push_back(head.names[c]);
  }
  if (are_real_names(head.names) || !others.empty()) {
    run.note(fmt::format("Mapping {}: {}", counted(chosen.size(), "column"), abridged(chosen)));
  }
  if (!others.empty()) run.note("Kept, but not mapped: " + abridged(others));

  if (run.reference != nullptr || run.job().options.is_given(option::columns)) return;
  if (head.format == "a map") return;  // Its own run has said so.
  if (head.is_expression) return;      // There are genes with such names.
  const auto is_suspect = [](const std::string& name) {
    return is_one_of(name, label_words) || is_one_of(name, index_words) ||
           is_one_of(name, "time timestamp batch") || is_id_heading(name);
  };
  chosen.clear();
  for (const std::int32_t c : mapped) {
    if (is_suspect(head.names[c])) {
      chosen.push_back(head.names[c]);
    } else if (!head.aliases.empty() && !head.aliases[c].empty() && is_suspect(head.aliases[c])) {
      chosen.push_back(head.aliases[c]);
    }
  }
  if (chosen.empty()) return;
  const bool is_one = chosen.size() == 1;
  run.warn(
      fmt::format("{} {} mapped, though named like a label or an index; to keep {} out of the map, "
                  "use --labels or --drop-columns.",
                  is_one ? "Column " + in_quotes(chosen[0]) : "Columns " + abridged(chosen),
                  is_one ? "is" : "are", is_one ? "it" : "them"));
}

}  // namespace

void check_mapped(const Head& head, const std::vector<std::int32_t>& mapped) {
  if (!mapped.empty()) return;
  if (head.columns > 0) {
    refuse("no column of {} is left to map; change --columns or --drop-columns", head.name);
  }
  refuse("{} was read as {}, and has no column of numbers to map{}; give a table of numbers",
         head.name, head.format,
         head.annotations.empty() ? "" : ", only " + abridged(annotation_names(head)));
}

void say_what_was_read(Run& run, const Head& head, const Source& source, std::uint64_t rows,
                       const std::vector<std::int32_t>& mapped) {
  const Options& options = run.job().options;
  const std::string kind = options.text(option::input_kind);
  std::string shape = counted(rows, "row") + ", " + counted(head.columns, "column");
  if (head.is_sparse) shape += ", sparse";
  if (kind == "graph") shape = "a graph of " + counted(rows, "node");
  if (kind == "neighbours") shape = "the neighbours of " + counted(rows, "row");
  if (kind == "distances") shape = "distances in " + shape;
  run.note(fmt::format("Read {} as {}: {}{}", head.name, head.format, shape,
                       head.has_ids ? ", with ids" : ""));
  if (kind == "rows") say_columns(run, head, mapped);
  if (!head.annotations.empty())
    run.note("Kept as annotations: " + abridged(annotation_names(head)));
  for (const std::string& note : source.notes) run.note(note);
  for (const std::string& warning : source.warnings) run.warn(warning);
  if (kind == "rows" && head.is_pattern && rows == head.columns) {
    run.warn(fmt::format("{} is a square pattern; if it is a graph, use --input-kind graph.",
                         head.name));
  }
}

void warn_of_raw_counts(Run& run, Head& head, const Block& block) {
  const Options& options = run.job().options;
  if (!head.is_expression || run.reference != nullptr || options.flag(option::log_normalize) ||
      options.is_given(option::arcsinh)) {
    return;
  }
  const auto is_count = [](double value) { return value >= 0 && value == std::floor(value); };
  if (std::ranges::all_of(widen(head.type, block.values), is_count)) {
    head.warnings.push_back(fmt::format(
        "{} seems to hold raw counts; they map better with --log-normalize.", head.name));
  }
}

void store_columns(Store& store, const Head& head, const std::vector<std::int32_t>& mapped) {
  store.catalogue().set(fact::input_format,
                        head.format.substr(0, head.format.find(", transposed")));
  store.catalogue().set(fact::columns, mapped.size());
  if (!head.row_shape.empty()) store.catalogue().set(fact::row_shape, head.row_shape);
  store.put_text(section::column_names, head.names);
  store.put(section::mapped_columns, mapped);
  if (!head.aliases.empty()) store.put_text(section::column_aliases, head.aliases);
  if (head.feature_types.size() == head.columns) {
    store.put_text(section::feature_types, head.feature_types);
  }
}

}  // namespace bigmap
