#include "import/chosen_rows.hpp"

#include <algorithm>
#include <numeric>

#include "formats/map/row_choice.hpp"
#include "formats/map/section_reader.hpp"
#include "schema/cluster_keys.hpp"
#include "schema/input_keys.hpp"
#include "storage/host_arrays.hpp"
#include "text/strings.hpp"

namespace bigmap {
namespace {

/// Copies an imported table but for the rows that are not chosen. Distances and graphs lose those
/// columns too.
class RowCopier {
 public:
  RowCopier(const Snapshot& from, Store& to, const RowChoice& choice, bool is_square)
      : from_(from),
        to_(to),
        is_chosen_(choice.is_chosen),
        count_(choice.count),
        is_square_(is_square) {}

  void copy() {
    to_.catalogue().facts = from_.catalogue().facts;
    to_.catalogue().set(fact::rows, count_);
    copy_ids();
    if (from_.catalogue().has(section::data_starts)) copy_sparse();
    if (is_square_) name_columns();
    if (std::vector<Calibration> files = open_calibrations(from_); !files.empty()) {
      keep_rows(files, is_chosen_);
      store_calibrations(to_, files, files[0].amplifiers.size());
    }
    for (const auto& [name, section] : from_.catalogue().sections) {
      if (to_.catalogue().sections.contains(name)) continue;
      const NumericSection key(name);
      const bool has_rows = key == section::data || key == section::given_start ||
                            (section::annotations.covers(name) && section.type != Type::text);
      has_rows ? copy_rows(key, is_square_ && key == section::data) : copy_whole(key);
    }
  }

 private:
  void copy_whole(const NumericSection& key) {
    const Section& section = from_.catalogue().section(key);
    SectionWriter writer(to_);
    writer.append(from_.read(key));
    writer.finish(key, section.type, section.columns);
  }

  void copy_rows(const NumericSection& key, bool is_square) {
    SectionReader reader(from_, key);
    const Section& section = reader.section();
    const std::size_t piece = is_square ? size_of(section.type) : section.row_bytes();
    SectionWriter writer(to_);
    std::string bytes;
    for (const bool is_wanted : is_chosen_) {
      for (std::size_t i = 0; i < (is_square ? section.columns : 1); ++i) {
        is_wanted && (!is_square || is_chosen_[i]) ? reader.read(piece, bytes) : reader.skip(piece);
      }
      writer.append(bytes);
      bytes.clear();
    }
    writer.finish(key, section.type, is_square ? count_ : section.columns);
  }

  void copy_ids() {
    std::optional<SectionReader> ids;
    if (from_.catalogue().has(section::ids)) ids.emplace(from_, section::ids);
    SectionWriter writer(to_);
    for (std::size_t row = 0; row < is_chosen_.size(); ++row) {
      const std::string id = ids ? ids->next_text() : std::to_string(row);
      if (is_chosen_[row]) writer.append(std::string_view(id.c_str(), id.size() + 1));
    }
    writer.finish(section::ids);
  }

  /// One section at a time, as a store can only take them so.
  void copy_sparse() {
    std::vector<std::int32_t> places(is_square_ ? is_chosen_.size() : 0);
    for (std::size_t i = 1; i < places.size(); ++i) places[i] = places[i - 1] + is_chosen_[i - 1];
    const std::array<SectionKey, 3> keys{section::data_starts, section::data_indices,
                                         section::data_values};
    for (const SectionKey& key : keys) {
      SectionReader starts(from_, keys[0]), indices(from_, keys[1]), values(from_, keys[2]);
      const std::size_t width = values.section().row_bytes();
      SectionWriter writer(to_);
      std::string bytes;
      std::int64_t entry = starts.next<std::int64_t>(), kept = 0;
      if (key == keys[0]) writer.append<std::int64_t>({&kept, 1});
      for (const bool is_wanted : is_chosen_) {
        for (const auto end = starts.next<std::int64_t>(); entry < end; ++entry) {
          auto column = indices.next<std::int32_t>();
          const bool is_kept = is_wanted && (!is_square_ || is_chosen_[column]);
          kept += is_kept;
          if (is_square_) column = places[column];
          if (is_kept && key == keys[1]) writer.append<std::int32_t>({&column, 1});
          is_kept&& key == keys[2] ? values.read(width, bytes) : values.skip(width);
        }
        if (is_wanted && key == keys[0]) writer.append<std::int64_t>({&kept, 1});
        writer.append(bytes);
        bytes.clear();
      }
      writer.finish(NumericSection(key.name()), from_.catalogue().section(key).type, 1);
    }
  }

  void name_columns() {
    std::vector<std::string> names;
    for (std::size_t i = 0; std::string & name : strings_in(from_, section::column_names)) {
      if (is_chosen_[i++]) names.push_back(std::move(name));
    }
    to_.put_text(section::column_names, names);
    std::vector<std::int32_t> mapped(count_);
    std::iota(mapped.begin(), mapped.end(), 0);
    to_.put(section::mapped_columns, mapped);
    to_.catalogue().set(fact::columns, count_);
  }

  const Snapshot& from_;
  Store& to_;
  const std::vector<bool>& is_chosen_;
  std::size_t count_;
  bool is_square_;
};

/// The same wish of a table that was imported from maps, whose clusters are now an annotation.
std::string of_parents(const Snapshot& table, const std::string& wish) {
  const auto names = strings_in(table, section::annotation_names);
  const std::string name = trimmed(wish.substr(0, wish.find_first_of("!=")));
  const bool has_moved =
      std::ranges::count(names, name) == 0 && std::ranges::count(names, "parent_" + name) > 0;
  return has_moved ? "parent_" + trimmed(wish) : wish;
}

}  // namespace

void import_chosen_rows(Run& run, Store& store, Reading reading,
                        const std::function<void(Store&, const Reading&)>& import) {
  const Job& job = run.job();
  const std::string wish = job.options.text(option::rows);
  if (wish.empty()) return import(store, reading);
  const bool is_square = reading.kind != "rows";
  if (job.inputs.size() == 1 && is_map_file(job.inputs[0]) && !is_square && !reading.transpose) {
    reading.rows = wish;
    return import(store, reading);
  }
  const File file = File::unnamed(reading.scratch, "the input");
  Catalogue catalogue{.facts = store.catalogue().facts};
  Store whole(file, catalogue);
  import(whole, reading);
  whole.commit();
  whole.wait();

  const Snapshot table(file.reopen(false));
  const RowChoice choice = choose_rows(table, of_parents(table, wish));
  RowCopier(table, store, choice, is_square).copy();
  run.note(choice.note);
  for (const std::string& warning : choice.warnings) run.warn(warning);
}

}  // namespace bigmap
