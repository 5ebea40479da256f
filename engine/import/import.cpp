#include <algorithm>
#include <numeric>
#include <utility>

#include "formats/crew/crew.hpp"
#include "formats/streams/encoding.hpp"
#include "formats/streams/opened_paths.hpp"
#include "import/block_edits.hpp"
#include "import/chosen_rows.hpp"
#include "import/column_selection.hpp"
#include "import/given_start.hpp"
#include "import/import_notes.hpp"
#include "import/labels.hpp"
#include "import/match_names.hpp"
#include "import/missing.hpp"
#include "import/sources.hpp"
#include "import/value_writer.hpp"
#include "run/run.hpp"
#include "schema/input_keys.hpp"
#include "text/strings.hpp"

namespace bigmap {
namespace {

void name_columns(Head& head) {
  head.names.resize(head.columns);
  for (std::size_t c = 0; c < head.columns; ++c) {
    if (head.names[c].empty()) head.names[c] = numbered_name(c);
  }
}

/// Applies --transpose or --flip; see Head::is_turned.
std::unique_ptr<Source> oriented(std::unique_ptr<Source> source, const Options& options,
                                 const std::string& scratch, Crew* crew) {
  const bool flips = options.flag(option::flip);
  if (!(flips || options.flag(option::transpose)) || source->lists_edges) return source;
  if (source->is_turned && !flips) {
    source->notes.push_back(
        fmt::format("--transpose is no longer needed for {}, and changed nothing; --flip gives the "
                    "other orientation.",
                    source->name));
    return source;
  }
  const std::vector<std::string> lost = annotation_names(*source);
  check_shape(source->name + ", transposed,", source->columns, source->promised_rows);
  source = transposed(std::move(source), scratch, crew);
  source->format += ", transposed";
  if (!lost.empty()) {
    source->warnings.push_back(
        fmt::format("--{} leaves out {}.", flips ? "flip" : "transpose", abridged(lost)));
  }
  return source;
}

std::unique_ptr<Source> open_inputs(Run& run, const Wishes& wishes, const Reading& reading,
                                    Crew* crew, std::vector<Roster::Input>& files) {
  const Job& job = run.job();
  if (reading.kind != "rows" && job.inputs.size() > 1) {
    refuse("--input-kind {} takes one input, not {}; give one file", reading.kind,
           job.inputs.size());
  }
  if (reading.kind != "rows" && !(wishes.columns + wishes.drop_columns).empty()) {
    refuse("--input-kind {} maps every column; leave out --columns and --drop-columns",
           reading.kind);
  }
  auto sources = open_all_samples(job.inputs, reading, crew);
  if (sources.empty()) sources.push_back(read_host_rows(*run.given));
  for (auto& source : sources) {
    source = oriented(std::move(source), job.options, reading.scratch, crew);
    if (reading.kind == "graph") source = as_graph(std::move(source), reading);
    source->lists_edges |= reading.kind == "neighbours" && source->is_sparse;
    name_columns(*source);
  }
  files.resize(sources.size(), {sources[0]->name});
  auto source = joined(std::move(sources), wishes);
  for (std::size_t f = 0; files.size() > 1 && f < files.size(); ++f) {
    files[f].name = source->annotations.back().levels[f];
  }
  reading.check_rows(files.size() > 1 ? "the input" : source->name, source->promised_rows);
  return source;
}

/// Makes a column into the last annotation of `head`, and says where each column now is.
std::vector<std::int32_t> lift_column(Head& head, std::size_t column) {
  std::vector<std::int32_t> places(head.columns--);
  for (std::size_t c = 0; c < places.size(); ++c) {
    places[c] = c == column ? -1 : static_cast<std::int32_t>(c - (c > column));
  }
  head.annotations.push_back({head.names[column]});
  const auto erase = [&](auto& items) {
    if (!items.empty()) items.erase(items.begin() + static_cast<std::ptrdiff_t>(column));
  };
  erase(head.names);
  erase(head.aliases);
  erase(head.feature_types);
  erase(head.unmapped);
  for (Calibration& file : head.calibrations) {
    file.move_columns(places, head.columns);
    if (std::ranges::count(file.spillover_columns, -1) > 0) {
      refuse("--labels: {} is a channel in the spillover matrix; name another",
             in_quotes(head.annotations.back().name));
    }
  }
  return places;
}

/// Refuses a square whose columns are named as its rows, but in another order.
void check_same_order(const Head& head, const Spool& packed_ids) {
  std::string packed(packed_ids.size(), '\0');
  packed_ids.read(0, packed);
  const std::vector<std::string> ids = unpack(packed);
  if (ids == head.names || std::ranges::count(match_names(head.names, ids), -1) > 0) return;
  const auto [row, column] = std::ranges::mismatch(ids, head.names);
  if (row == ids.end() || column == head.names.end()) return;
  refuse("{} has the column {} where it has the row {}; put its columns in the order of its rows",
         head.name, in_quotes(*column), in_quotes(*row));
}

/// Release 1.0.0 left gains as they were, and rows that are placed on its maps must follow suit.
void follow_gains(Run& reference, Head& head) {
  if (!reference.has(section::column_amplifiers) || reference.has(section::column_gains)) return;
  for (Calibration& file : head.calibrations) {
    for (Amplifier& amplifier : file.amplifiers) amplifier.gain = 1;
  }
}

class Importer {
 public:
  Importer(Run& run, Store& store, const Wishes& wishes, const Reading& reading, Crew* crew)
      : run_(run),
        store_(store),
        reading_(reading),
        crew_(crew),
        start_(read_start(run, reading.scratch)),
        roster_{.ids = Spool(reading.scratch)},
        source_(open_inputs(run, wishes, reading, crew, roster_.files)),
        head_(*source_),
        labels_(find_labels(wishes, head_)),
        mapped_(choose_columns(wishes, head_)) {
    roster_.has_own_ids = head_.has_ids;
    roster_.holds_cells = head_.is_expression;
    if (run.reference != nullptr) follow_gains(*run.reference, head_);
    if (labels_.column) {
      places_ = lift_column(head_, *labels_.column);
      for (std::int32_t& c : mapped_) c = places_[c];
      labels_.annotation = head_.annotations.size() - 1;
    }
    if (labels_.annotation) {
      head_.annotations[*labels_.annotation].is_numeric = false;
    } else if (!wishes.labels.empty()) {
      label_file_.emplace(wishes.labels, reading.scratch);
    }
    for (const AnnotationHead& annotation : head_.annotations) {
      annotations_.emplace_back(annotation, reading.scratch);
    }
    if (roster_.files.size() > 1) head_.name = counted(roster_.files.size(), "file");
  }

  void import() {
    const std::string& scratch = reading_.scratch;
    const bool is_table = reading_.kind == "rows";
    const auto values = is_table                   ? write_rows(store_, head_, scratch, crew_)
                        : reading_.kind == "graph" ? write_graph(run_, store_, head_, scratch)
                        : reading_.kind == "neighbours"
                            ? write_neighbours(run_, store_, head_, scratch)
                            : write_distances(run_, store_, head_, scratch);
    MissingValues missing(run_.job().options.choice(option::missing), head_, mapped_);
    for (Block block; source_->read(block, crew_); run_.show(source_->fraction())) {
      if (!is_table || labels_.column || roster_.offered == 0) block.fetch();
      check_mapped(head_, mapped_);
      const std::size_t offered = block.rows;
      reading_.check_rows(head_.name, roster_.offered + offered);
      shape(block);
      if (roster_.offered == 0) warn_of_raw_counts(run_, *source_, block);
      if (is_table) missing.treat(source_->name, block, roster_);
      roster_.offered += offered;
      roster_.kept += block.rows;
      for (auto& later : std::span(roster_.files).subspan(block.file + 1)) {
        later.first_row = roster_.kept;
      }
      if (missing.is_doomed()) continue;
      values->add(block);
      roster_.ids.append(block.ids);
      for (std::size_t a = 0; a < annotations_.size(); ++a)
        annotations_[a].add(block.annotations[a]);
    }
    if (roster_.offered == 0) {
      refuse("{} has no rows of data; give a file that holds a table of numbers", head_.name);
    }
    // New rows take the map's means, so even a column with no values can be completed.
    if (run_.reference == nullptr || run_.job().options.choice(option::missing) != Missing::mean) {
      missing.check(roster_);
    }
    say_what_was_read(run_, head_, *source_, roster_.kept, mapped_);
    missing.report(run_);
    if (const std::uint64_t rows = values->finish(); !is_table) name_square(rows);
    store_the_rest();
  }

 private:
  /// Makes a block of the source's into one of `head_`.
  void shape(Block& block) const {
    if (!source_->lists_edges) sort_entries(*source_, block);
    if (labels_.column) {
      block.annotations.push_back({.numbers = column_of(*source_, block, *labels_.column)});
      move_columns(*source_, places_, block);
    }
    if (head_.has_ids || run_.job().options.choice(option::missing) != Missing::drop) return;
    for (std::size_t r = 0; r < block.rows; ++r) {
      append_text(block.ids, std::to_string(roster_.offered + r));
    }
  }

  /// The rows and columns of distances and of a graph are the same things.
  void name_square(std::uint64_t rows) {
    roster_.kept = roster_.offered = head_.columns = rows;
    if (head_.has_ids && are_real_names(head_.names)) check_same_order(head_, roster_.ids);
    if (!head_.has_ids && head_.names.size() == rows && are_real_names(head_.names)) {
      roster_.ids = Spool(reading_.scratch);
      roster_.ids.append(pack(head_.names));
      roster_.has_own_ids = true;
    }
    name_columns(head_);
    mapped_.resize(rows);
    std::iota(mapped_.begin(), mapped_.end(), 0);
  }

  void store_the_rest() {
    Catalogue& catalogue = store_.catalogue();
    store_columns(store_, head_, mapped_);
    for (std::size_t f = 0; f < head_.calibrations.size(); ++f) {
      head_.calibrations[f].first_row = source_->calibrations[f].first_row;
    }
    std::vector<bool> is_kept = roster_.dropped;
    is_kept.flip();
    keep_rows(head_.calibrations, is_kept);
    store_calibrations(store_, head_.calibrations, head_.columns);
    catalogue.set(fact::rows, roster_.kept);
    catalogue.set(fact::input_marks, opened_marks(run_.job().map_name));
    if (roster_.has_own_ids || roster_.kept < roster_.offered) {
      store_spool(store_, section::ids, roster_.ids);
    }
    if (label_file_) {
      labels_.annotation = annotations_.size();
      annotations_.push_back(label_file_->join(run_, roster_));
    }
    std::vector<std::string> names;
    for (AnnotationWriter& annotation : annotations_) {
      annotation.finish(store_, names.size());
      std::string name = annotation.name;
      for (int copy = 2; std::ranges::count(names, name) > 0; ++copy) {
        name = fmt::format("{}_{}", annotation.name, copy);
      }
      names.push_back(name);
    }
    if (!names.empty()) store_.put_text(section::annotation_names, names);
    if (labels_.annotation) catalogue.set(fact::labels, names[*labels_.annotation]);
    if (start_) store_start(run_, store_, *start_, roster_);
  }

  Run& run_;
  Store& store_;
  const Reading& reading_;
  Crew* crew_;  // Null for a worker that is alone.
  std::optional<Start> start_;
  Roster roster_;
  std::unique_ptr<Source> source_;
  Head head_;  // The source's, once a column of labels has left it.
  LabelsPlace labels_;
  std::vector<std::int32_t> mapped_;
  std::vector<std::int32_t> places_;
  std::optional<LabelFile> label_file_;
  std::vector<AnnotationWriter> annotations_;
};

}  // namespace

void import_table(Run& run) {
  // These come from the job, because under transform the map's options are the reference's.
  const Options& options = run.job().options;
  Wishes wishes{options.text(option::labels), options.text(option::columns),
                options.text(option::drop_columns), options.text(option::batch)};
  if (run.reference != nullptr) {
    const auto mapped = run.reference->open(section::mapped_columns);
    wishes.reference = {run.reference->open_text(section::column_names),
                        {mapped.all().begin(), mapped.all().end()}};
  }
  Reading reading{.scratch = options.text(option::scratch),
                  .kind = options.text(option::input_kind),
                  .transpose = options.flag(option::transpose) || options.flag(option::flip),
                  .header = options.choice(option::header),
                  .decimal = options.choice(option::decimal),
                  .fcs_offsets = options.choice(option::fcs_offsets),
                  .fcs_log = options.choice(option::fcs_log),
                  .ids = options.text(option::ids),
                  .annotations = options.text(option::annotations)};
  reading.refines = run.reference == nullptr && reading.kind == "rows" &&
                    options.choice(option::method) == Method::automatic &&
                    options.choice(option::missing) != Missing::drop &&
                    !options.is_given(option::rows);
  if (reading.kind == "graph") reading.edge_columns = std::exchange(wishes.columns, "");
  if (!reading.transpose) {
    reading.uses = [&](const std::vector<std::string>& names) { return uses_of(wishes, names); };
  }
  run.lead(
      [&](Store& store, Team& host) {
        Crew crew(host, reading);
        import_chosen_rows(run, store, reading, [&](Store& into, const Reading& how) {
          Importer(run, into, wishes, how, host.size() > 1 ? &crew : nullptr).import();
        });
        crew.dismiss();
      },
      [&](Team& host) { Crew(host, reading).serve(); });
}

}  // namespace bigmap
