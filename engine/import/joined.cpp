#include <algorithm>
#include <cmath>
#include <unordered_set>
#include <utility>

#include "formats/streams/encoding.hpp"
#include "import/block_edits.hpp"
#include "import/joined_columns.hpp"
#include "import/match_names.hpp"
#include "import/sources.hpp"
#include "text/strings.hpp"

namespace bigmap {
namespace {

class Joined : public Source {
 public:
  Joined(std::vector<std::unique_ptr<Source>> sources, const Wishes& wishes) {
    const auto named = std::ranges::find_if(
        sources, [](const auto& source) { return are_real_names(source->names); });
    Head::operator=(named == sources.end() ? *sources[0] : **named);
    notes.clear();
    warnings.clear();
    calibrations.clear();
    promised_rows = 0;
    JoinedColumns pairing(*this);
    for (auto& source : sources) {
      type = common_type(type, source->type);
      is_sparse &= source->is_sparse;
      has_ids |= source->has_ids;
      promised_rows += source->promised_rows;
      if (format.find(source->format) == format.npos) format += " and " + source->format;
      std::vector<std::int32_t> places = pairing.add(*source);
      parts_.push_back({std::move(source), std::move(places)});
    }
    for (Part& part : parts_) {
      if (!is_sparse && part.places.size() < columns) type = common_type(type, Type::f32);
      if (part.source->calibrations.empty()) part.source->calibrations.emplace_back();
      for (const Calibration& own : part.source->calibrations) {
        calibrations.emplace_back(own).move_columns(part.places, columns);
      }
      match_annotations(part);
    }
    for (const Part& part : parts_) warn_of_absent(part);
    annotations.push_back({"source", false, source_names()});
    pairing.check(wishes);
  }
  double fraction() const override {
    const double within = part_ < parts_.size() ? parts_[part_].source->fraction() : 0;
    return (static_cast<double>(part_) + within) / static_cast<double>(parts_.size());
  }

 private:
  struct Part {
    std::unique_ptr<Source> source;
    std::vector<std::int32_t> places;
    std::vector<std::int32_t> annotation_places;
  };

  void match_annotations(Part& part) {
    part.annotation_places = match_names(annotation_names(*part.source), annotation_names(*this));
    for (std::size_t a = 0; a < part.annotation_places.size(); ++a) {
      const AnnotationHead& own = part.source->annotations[a];
      if (part.annotation_places[a] < 0) {
        part.annotation_places[a] = static_cast<std::int32_t>(annotations.size());
        annotations.push_back({own.name, own.is_numeric, own.levels, max_columns, own.type});
      }
      annotations[part.annotation_places[a]].is_numeric &= own.is_numeric;
    }
  }

  void warn_of_absent(const Part& part) {
    const std::vector<std::string> all = annotation_names(*this);
    const auto absent = unmatched(all, match_names(all, annotation_names(*part.source)));
    if (absent.empty()) return;
    warnings.push_back(fmt::format("{} lacks the annotations {}, so its rows have none.",
                                   part.source->name, abridged(absent)));
  }

  /// The files' names without the folders that they all share.
  std::vector<std::string> source_names() const {
    std::string_view shared = parts_[0].source->name;
    for (const Part& part : parts_) {
      shared = {shared.begin(), std::ranges::mismatch(shared, part.source->name).in1};
    }
    const std::size_t skipped = shared.substr(0, shared.size() - !shared.empty()).rfind('/') + 1;
    std::vector<std::string> names;
    for (const Part& part : parts_) names.push_back(to_utf8(part.source->name.substr(skipped)));
    return names;
  }

  void fill(Block& block) override {
    for (; part_ < parts_.size() && !parts_[part_].source->read(block, crew_); ++part_) {
      Source& done = *parts_[part_].source;
      notes.insert(notes.end(), done.notes.begin(), done.notes.end());
      warnings.insert(warnings.end(), done.warnings.begin(), done.warnings.end());
      if (row_ == first_row_) warnings.push_back(done.name + " has no rows.");
      for (std::size_t i = 0; i < done.calibrations.size(); ++i) {
        calibrations[calibrated_++].first_row += first_row_;
      }
      first_row_ = row_;
      parts_[part_].source.reset();
    }
    if (part_ == parts_.size()) return warn_of_shared_barcodes();
    const Part& part = parts_[part_];
    const Head& own = *part.source;
    name = own.name;
    const bool moves = own.columns < columns || !std::ranges::is_sorted(part.places);
    if (moves || own.type != type) block.fetch();
    sort_entries(own, block);
    if (!is_sparse) densify(own, block);
    convert(own.type, type, block);
    if (moves) spread(part.places, block);
    block.file = part_;
    if (is_expression) find_shared_barcodes(block.ids);
    for (std::size_t r = 0; has_ids && !own.has_ids && r < block.rows; ++r) {
      append_text(block.ids, std::to_string(row_ + r));
    }
    row_ += block.rows;
    block.annotations = widen_annotations(part, block);
  }

  /// Moves a file's columns to their places. In a dense block, the others are missing values.
  void spread(std::span<const std::int32_t> places, Block& block) const {
    for (std::int32_t& index : block.indices) index = places[index];
    if (is_sparse) return;
    const std::size_t width = size_of(type);
    std::string wide;
    append_as(type, std::vector<double>(block.rows * columns, places.size() < columns ? NAN : 0),
              wide);
    for (std::size_t r = 0, k = 0; r < block.rows; ++r) {
      for (const std::int32_t place : places) {
        block.values.copy(&wide[(r * columns + place) * width], width, k++ * width);
      }
    }
    block.values = std::move(wide);
  }

  void find_shared_barcodes(std::string_view ids) {
    while (!ids.empty()) {
      const std::string_view id = take_text(ids);
      if (barcodes_.insert(std::hash<std::string_view>()(id)).second) continue;
      if (shared_++ == 0) first_shared_ = id;
    }
  }

  void warn_of_shared_barcodes() {
    if (shared_ == 0) return;
    warnings.push_back(fmt::format(
        "The inputs repeat {}, such as {}. Each is a row of its own; the annotation source tells "
        "them apart.",
        counted(std::exchange(shared_, 0), "barcode"), in_quotes(first_shared_)));
  }

  std::vector<AnnotationValues> widen_annotations(const Part& part, Block& block) const {
    std::vector<AnnotationValues> all(annotations.size());
    for (std::size_t a = 0; a < block.annotations.size(); ++a) {
      all[part.annotation_places[a]] = std::move(block.annotations[a]);
    }
    for (std::size_t r = 0; r < block.rows; ++r) {
      append_text(all.back().text, annotations.back().levels[part_]);
    }
    for (std::size_t a = 0; a < all.size(); ++a) {
      if (!all[a].text.empty()) continue;
      all[a].numbers.resize(block.rows, std::nan(""));
      if (!annotations[a].is_numeric) all[a] = {as_text(all[a].numbers)};
    }
    return all;
  }

  std::vector<Part> parts_;
  std::size_t part_ = 0;
  std::size_t calibrated_ = 0;  // So many of the calibrations have their first row.
  std::uint64_t row_ = 0;
  std::uint64_t first_row_ = 0;               // Of the current part.
  std::unordered_set<std::size_t> barcodes_;  // As hashes.
  std::uint64_t shared_ = 0;
  std::string first_shared_;
};

}  // namespace

std::unique_ptr<Source> joined(std::vector<std::unique_ptr<Source>> sources, const Wishes& wishes) {
  if (sources.size() == 1) return std::move(sources[0]);
  return std::make_unique<Joined>(std::move(sources), wishes);
}

}  // namespace bigmap
