// A map as input: its table, with its clusters as one more annotation.

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "formats/formats.hpp"
#include "formats/map/row_choice.hpp"
#include "formats/map/section_reader.hpp"
#include "schema/cluster_keys.hpp"
#include "schema/input_keys.hpp"
#include "schema/study_keys.hpp"
#include "storage/host_arrays.hpp"

namespace bigmap {
namespace {

class StoredRows : public Source {
 public:
  explicit StoredRows(const Input& input)
      : map_(File::open(input.path, false)),
        rows_(map_.catalogue().get(fact::rows)),
        values_(map_,
                map_.catalogue().has(section::data_starts) ? section::data_values : section::data) {
    name = input.name.starts_with("/proc/") ? "the parent" : input.name;
    format = "a map";
    type = values_.section().type;
    is_sparse = map_.catalogue().has(section::data_starts);
    if (is_sparse) {
      indices_.emplace(map_, section::data_indices);
      starts_.emplace(map_, section::data_starts).skip(sizeof(std::int64_t));
    }
    if (!input.reading.rows.empty()) {
      RowChoice choice = choose_rows(map_, input.reading.rows);
      is_chosen_ = std::move(choice.is_chosen);
      notes.push_back(choice.note);
      warnings = choice.warnings;
    }
    if (map_.catalogue().has(section::ids)) ids_.emplace(map_, section::ids);
    has_ids = ids_ || !is_chosen_.empty();
    describe_columns();
    describe_annotations();
  }
  double fraction() const override {
    return static_cast<double>(row_) / static_cast<double>(rows_);
  }

 private:
  struct Stored {
    SectionReader cells;
    std::vector<std::string> levels;
    std::optional<SectionReader> integers;  // Where a double would round one.
  };

  bool is_chosen(std::size_t row) const { return is_chosen_.empty() || is_chosen_[row]; }

  void describe_columns() {
    names = strings_in(map_, section::column_names);
    columns = names.size();
    aliases = strings_in(map_, section::column_aliases);
    feature_types = strings_in(map_, section::feature_types);
    row_shape = map_.catalogue().get(fact::row_shape);
    unmapped.assign(columns, true);
    SectionReader mapped(map_, section::mapped_columns);
    for (std::size_t i = 0; i < mapped.section().rows; ++i) {
      unmapped.at(mapped.next<std::int32_t>()) = false;
    }
    calibrations = open_calibrations(map_);
    keep_rows(calibrations, is_chosen_);
  }

  void add_categories(std::string title, const SectionKey& codes, std::vector<std::string> levels) {
    std::vector<bool> is_used(levels.size() + 1);
    SectionReader survey(map_, codes);
    for (std::size_t row = 0; row < rows_; ++row) {
      const auto code = survey.next<std::int32_t>();
      if (is_chosen(row)) is_used.at(code + 1) = true;
    }
    AnnotationHead& head = annotations.emplace_back(AnnotationHead{std::move(title)});
    for (std::size_t code = 0; code < levels.size(); ++code) {
      if (is_used[code + 1]) head.levels.push_back(levels[code]);
    }
    stored_.push_back({{map_, codes}, std::move(levels)});
  }

  /// Makes room for an annotation of the parent's own, by moving a forebear's a generation back.
  std::string of_parent(const std::string& title) {
    std::string taken = "parent_" + title;
    const auto older = std::ranges::find(annotations, taken, &AnnotationHead::name);
    if (older != annotations.end()) older->name = of_parent(taken);
    return taken;
  }

  void describe_annotations() {
    const Catalogue& catalogue = map_.catalogue();
    for (const std::string& title : strings_in(map_, section::annotation_names)) {
      const section::OfAnnotation keys(stored_.size());
      if (catalogue.has(keys.levels)) {
        add_categories(title == catalogue.get(fact::names) ? of_parent("name") : title, keys.codes,
                       strings_in(map_, keys.levels));
      } else {
        annotations.push_back({title, true});
        stored_.push_back({{map_, keys.numbers}});
        if (catalogue.has(keys.integers)) stored_.back().integers.emplace(map_, keys.integers);
      }
      for (const std::string& words : strings_in(map_, keys.type))
        annotations.back().type = AnnotationType::from_words(words);
    }
    if (!catalogue.has(section::clusters)) return;
    std::vector<std::string> numbers(catalogue.get(fact::clusters));
    for (std::size_t i = 0; i < numbers.size(); ++i) numbers[i] = std::to_string(i);
    add_categories(of_parent("cluster"), section::clusters, numbers);
  }

  void take_values(Block& block, bool is_wanted) {
    const std::int64_t end = is_sparse ? starts_->next<std::int64_t>() : entry_ + std::ssize(names);
    const std::uint64_t count = end - std::exchange(entry_, end);
    is_wanted ? values_.read(count * size_of(type), block.values)
              : values_.skip(count * size_of(type));
    if (!is_sparse) return;
    if (!is_wanted) return indices_->skip(count * sizeof(std::int32_t));
    std::string bytes;
    indices_->read(count * sizeof(std::int32_t), bytes);
    block.indices.resize(block.indices.size() + count);
    bytes.copy(reinterpret_cast<char*>(block.indices.data() + block.starts.back()), bytes.size());
    block.starts.push_back(std::ssize(block.indices));
  }

  void take_cell(std::size_t annotation, AnnotationValues& values, bool is_wanted) {
    auto& [cells, levels, integers] = stored_[annotation];
    if (!is_wanted) {
      cells.skip(cells.section().row_bytes());
      if (integers) integers->skip(sizeof(std::int64_t));
    } else if (integers) {
      const auto integer = integers->next<std::int64_t>();
      const bool is_signed = annotations[annotation].type.values != Type::u64;
      const std::string text =
          is_signed ? std::to_string(integer) : std::to_string(static_cast<std::uint64_t>(integer));
      values.text.append(std::isnan(cells.next<double>()) ? "" : text).push_back('\0');
    } else if (annotations[annotation].is_numeric) {
      values.numbers.push_back(cells.next<double>());
    } else {
      const auto code = cells.next<std::int32_t>();
      values.text.append(code < 0 ? "" : levels.at(code)).push_back('\0');
    }
  }

  void fill(Block& block) override {
    for (; row_ < rows_ && block.values.size() < block_bytes && block.rows < 1 << 16; ++row_) {
      const bool is_wanted = is_chosen(row_);
      take_values(block, is_wanted);
      const std::string id = ids_ ? ids_->next_text() : has_ids ? std::to_string(row_) : "";
      if (is_wanted && has_ids) block.ids.append(id).push_back('\0');
      for (std::size_t a = 0; a < stored_.size(); ++a)
        take_cell(a, block.annotations[a], is_wanted);
      block.rows += is_wanted;
    }
  }

  Snapshot map_;
  std::size_t rows_;
  std::size_t row_ = 0;
  std::int64_t entry_ = 0;
  std::vector<bool> is_chosen_;  // Empty if all rows are.
  SectionReader values_;
  std::optional<SectionReader> starts_, indices_, ids_;
  std::vector<Stored> stored_;  // One for each annotation.
};

}  // namespace

std::unique_ptr<Source> open_map(Input& input) {
  if (!is_map_file(input.path)) return nullptr;
  return std::make_unique<StoredRows>(input);
}

}  // namespace bigmap
