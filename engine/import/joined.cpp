#include <algorithm>
#include <cmath>
#include <numeric>

#include "formats/streams/encoding.hpp"
#include "import/block_edits.hpp"
#include "import/match_names.hpp"
#include "import/sources.hpp"
#include "text/strings.hpp"

namespace bigmap {
namespace {

/// For each column of `other`, its place among those of `first`.
std::vector<std::int32_t> match_columns(const Head& first, const Head& other) {
  if (!are_real_names(first.names) || !are_real_names(other.names)) {
    if (first.columns != other.columns) {
      refuse(
          "the inputs' columns differ: {} has {} and {} has {}; give files with the same columns",
          first.name, first.columns, other.name, other.columns);
    }
    std::vector<std::int32_t> places(first.columns);
    std::iota(places.begin(), places.end(), 0);
    return places;
  }
  std::vector<std::int32_t> places = match_names(other.names, first.names);
  const std::vector<std::string> extra = unmatched(other.names, places);
  const std::vector<std::string> lacking =
      unmatched(first.names, match_names(first.names, other.names));
  if (extra.empty() && lacking.empty()) return places;
  std::string difference;
  if (!lacking.empty()) difference = fmt::format("only {} has {}; ", first.name, abridged(lacking));
  if (!extra.empty()) difference += fmt::format("only {} has {}; ", other.name, abridged(extra));
  refuse("the inputs' columns differ: {}give files with the same columns", difference);
}

/// Whether `other`, with its columns moved to `places`, has the same amplifiers as `first`.
bool same_amplifiers(const Head& first, const Head& other, std::span<const std::int32_t> places) {
  const auto amplifier = [](const Head& head, std::size_t c) {
    const bool is_linear = head.amplifiers.empty() || head.amplifiers[c][0] == 0;
    return is_linear ? std::array<double, 3>{} : head.amplifiers[c];
  };
  for (std::size_t c = 0; c < places.size(); ++c) {
    if (amplifier(other, c) != amplifier(first, places[c])) return false;
  }
  return true;
}

bool same_spillover(const Head& first, const Head& other, std::span<const std::int32_t> places) {
  return first.spillover == other.spillover &&
         std::ranges::equal(first.spillover_columns, other.spillover_columns, {}, {},
                            [&](std::int32_t c) { return places[c]; });
}

class Joined : public Source {
 public:
  Joined(std::vector<std::unique_ptr<Source>> sources, bool compensates) {
    const auto named = std::ranges::find_if(
        sources, [](const auto& source) { return are_real_names(source->names); });
    const Head& first = named == sources.end() ? *sources[0] : **named;
    Head::operator=(first);
    notes.clear();
    warnings.clear();
    for (auto& source : sources) {
      Part& part = parts_.emplace_back(Part{nullptr, match_columns(first, *source)});
      if (!same_amplifiers(first, *source, part.places)) {
        refuse("{} and {} were amplified differently; map files that have the same settings",
               first.name, source->name);
      }
      if (compensates && !same_spillover(first, *source, part.places)) {
        refuse("{} and {} have different spillover matrices; compensate each file first",
               first.name, source->name);
      }
      type = common_type(type, source->type);
      is_sparse &= source->is_sparse;
      has_ids |= source->has_ids;
      if (format.find(source->format) == format.npos) format += " and " + source->format;
      part.source = std::move(source);
    }
    for (Part& part : parts_) match_annotations(part);
    for (const Part& part : parts_) warn_of_absent(part);
    annotations.push_back({"source", false, source_names()});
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
    for (; part_ < parts_.size() && !parts_[part_].source->read(block); ++part_) {
      Source& done = *parts_[part_].source;
      notes.insert(notes.end(), done.notes.begin(), done.notes.end());
      warnings.insert(warnings.end(), done.warnings.begin(), done.warnings.end());
      if (row_ == first_row_) warnings.push_back(done.name + " has no rows.");
      first_row_ = row_;
      parts_[part_].source.reset();
    }
    if (part_ == parts_.size()) return;
    const Part& part = parts_[part_];
    const Head& own = *part.source;
    name = own.name;
    sort_entries(own, block);
    if (!std::ranges::is_sorted(part.places)) move_columns(own, part.places, block);
    if (!is_sparse) densify(own, block);
    convert(own.type, type, block);
    for (std::size_t r = 0; has_ids && !own.has_ids && r < block.rows; ++r) {
      append_text(block.ids, std::to_string(row_ + r));
    }
    row_ += block.rows;
    block.annotations = widen_annotations(part, block);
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
  std::uint64_t row_ = 0;
  std::uint64_t first_row_ = 0;  // Of the current part.
};

}  // namespace

std::unique_ptr<Source> joined(std::vector<std::unique_ptr<Source>> sources, bool compensates) {
  if (sources.size() == 1) return std::move(sources[0]);
  return std::make_unique<Joined>(std::move(sources), compensates);
}

}  // namespace bigmap
