#include <algorithm>
#include <optional>

#include "formats/cell_ranger/features.hpp"
#include "formats/cell_ranger/triplet_files.hpp"
#include "formats/delimited/heading.hpp"
#include "formats/matrix_market/read_matrix_market.hpp"
#include "formats/streams/encoding.hpp"
#include "system/path.hpp"
#include "text/strings.hpp"

namespace bigmap {
namespace {

/// A list of cells or of genes: a name on each line, and perhaps more.
class NameList {
 public:
  explicit NameList(const std::string& path) : path_(path), name_(short_path(path)) {
    Records records(Stream::open(path), '\t');
    const std::string_view start = records.stream().peek(4096).substr(0, 4096);
    if (start.find('\t') == start.npos) {
      if (start.find("\" \"") != start.npos) separator_ = ' ';
      if (path.ends_with(".csv") || path.ends_with(".csv.gz")) separator_ = ',';
    }
    records.separator = separator_;
    for (; records.next(); ++lines_) {
      if (lines_ == 0) top_.assign(records.fields().begin(), records.fields().end());
      last_ = records.fields()[0];
      width_ = records.fields().size();
    }
  }

  const std::string& name() const { return name_; }
  std::uint64_t lines() const { return lines_; }

  /// Whether it lists so many, with or without a header.
  bool fits(std::uint64_t count) const {
    return lines_ == count ||
           (lines_ == count + 1 &&
            (top_[0].empty() || is_one_of(top_[0], index_words) || is_id_heading(top_[0]) ||
             is_one_of(top_[0],
                       "x 0 v1 bcwells cells cellname cellbarcode genes geneid genename "
                       "genesymbol symbol feature features")));
  }

  /// The records from the first name on, and the field of the names, which follow any row numbers.
  std::pair<Records, std::size_t> open(std::uint64_t count) const {
    Records records(Stream::open(path_), separator_);
    if (lines_ > count) records.advance();
    const bool is_numbered =
        width_ > 1 && (last_ == std::to_string(count) || last_ == std::to_string(count - 1));
    return {std::move(records), is_numbered};
  }

  /// The field under one of these headings, if the list has a header.
  std::optional<std::size_t> field_under(std::string_view words, std::uint64_t count) const {
    const auto found =
        std::ranges::find_if(top_, [&](const auto& top) { return is_one_of(top, words); });
    if (lines_ == count || found == top_.end()) return {};
    return found - top_.begin() + (top_.size() + 1 == width_);
  }

 private:
  std::string path_;
  std::string name_;
  char separator_ = '\t';
  std::uint64_t lines_ = 0;
  std::vector<std::string> top_;
  std::string last_;
  std::size_t width_ = 0;
};

Features read_features(const NameList& list, std::uint64_t count) {
  auto [records, first] = list.open(count);
  const bool has_header = list.lines() > count;
  const std::size_t id = list.field_under("geneid geneids ensemblid", count).value_or(first);
  const std::size_t name =
      list.field_under("genename genesymbol symbol name", count)
          .value_or(has_header && !list.field_under("v2", count) ? first : first + 1);
  const auto kind = has_header ? list.field_under("featuretype featuretypes v3", count) : first + 2;
  Features features{list.name()};
  while (records.next()) {
    const std::vector<std::string_view>& fields = records.fields();
    const auto field = [&](std::size_t c) { return c < fields.size() ? to_utf8(fields[c]) : ""; };
    features.ids.push_back(field(id));
    features.names.push_back(field(field(name).empty() ? id : name));
    features.kinds.push_back(kind ? field(*kind) : "");
  }
  return features;
}

class Barcoded : public Source {
 public:
  Barcoded(std::unique_ptr<Source> matrix, const NameList& cells)
      : matrix_(std::move(matrix)), barcodes_(cells.open(matrix_->promised_rows)) {
    static_cast<Head&>(*this) = *matrix_;
    has_ids = true;
    barcodes_.second =
        cells.field_under("barcode barcodes", promised_rows).value_or(barcodes_.second);
  }

  double fraction() const override { return matrix_->fraction(); }

 private:
  void fill(Block& block) override {
    matrix_->read(block);
    auto& [records, field] = barcodes_;
    for (std::size_t row = 0; row < block.rows; ++row) {
      if (!records.next() || records.fields().size() <= field) {
        refuse("{} has no barcode; correct it", records.place());
      }
      append_text(block.ids, records.fields()[field]);
    }
  }

  std::unique_ptr<Source> matrix_;
  std::pair<Records, std::size_t> barcodes_;
};

/// Reads a matrix with the companions that it has. Their lengths tell which way it is stored.
class TripletReader {
 public:
  TripletReader(const Triplet& triplet, bool is_named) : triplet_(triplet), is_named_(is_named) {
    if (!triplet.cells.empty()) cells_.emplace(triplet.cells);
    if (!triplet.genes.empty()) genes_.emplace(triplet.genes);
  }

  std::unique_ptr<Source> read(std::unique_ptr<Stream> stream, const Reading& reading) {
    name_ = stream->name();
    bool turns = false;
    auto source = read_matrix_market(std::move(stream), reading, [&](const MatrixSize& size) {
      return turns = has_genes_as_rows(size);
    });
    if (cells_) source = std::make_unique<Barcoded>(std::move(source), *cells_);
    if (genes_) name_features(read_features(*genes_, source->columns), *source);
    source->warnings.insert(source->warnings.end(), warnings_.begin(), warnings_.end());
    if (!cells_ && !genes_ && !turns) return source;
    source->is_expression = true;
    source->is_turned = is_named_ && turns;
    source->format = is_named_ ? "Cell Ranger matrix" : "Cell Ranger folder";
    if (!turns)
      source->notes.push_back(name_ + " stores cells as rows, by the lengths of its lists.");
    if (is_named_) {
      (turns && !(cells_ && genes_) ? source->warnings : source->notes)
          .push_back(fmt::format("The cells of {} are mapped, named by {}, and their genes by {}; "
                                 "--flip maps the genes.",
                                 name_, cells_ ? cells_->name() : "no file",
                                 genes_ ? genes_->name() : "no file"));
    }
    return source;
  }

 private:
  bool has_genes_as_rows(const MatrixSize& size) {
    const auto fit = [&](std::uint64_t cells, std::uint64_t genes) {
      return (!cells_ || cells_->fits(cells)) && (!genes_ || genes_->fits(genes));
    };
    if (!cells_ && !genes_) return size.is_cell_rangers;
    const bool usual = fit(size.columns, size.rows);
    const bool other = fit(size.rows, size.columns);
    if (usual && other && !size.is_cell_rangers) {
      warnings_.push_back(fmt::format(
          "{} has as many cells as genes, and its rows were taken for the genes; if they are the "
          "cells, save it transposed.",
          name_));
    }
    if (usual || other) return usual;

    const std::string misfit = describe_misfit(size);
    if (!is_named_) refuse("{}; use the files of one Cell Ranger run", misfit);
    cells_.reset();
    genes_.reset();
    if (triplet_.is_own) {
      warnings_.push_back(
          fmt::format("{}, so {} is read without names{}.", misfit, name_,
                      size.is_cell_rangers ? "" : "; to map its columns, use --transpose"));
    }
    return size.is_cell_rangers;
  }

  std::string describe_misfit(MatrixSize size) const {
    if ((cells_ && cells_->fits(size.rows)) || (genes_ && genes_->fits(size.columns))) {
      std::swap(size.rows, size.columns);
    }
    if (genes_ && !genes_->fits(size.rows)) {
      return fmt::format("{} lists {} features, but the matrix has {}", genes_->name(),
                         with_commas(genes_->lines()), with_commas(size.rows));
    }
    return !cells_ ? ""
                   : fmt::format("{} lists {} barcodes than the matrix has cells", cells_->name(),
                                 cells_->lines() > size.columns ? "more" : "fewer");
  }

  const Triplet& triplet_;
  bool is_named_;  // The user named the matrix, not its folder.
  std::string name_;
  std::optional<NameList> cells_;
  std::optional<NameList> genes_;
  std::vector<std::string> warnings_;
};

void require_companions(const Triplet& triplet) {
  if (!triplet.cells.empty() && !triplet.genes.empty()) return;
  const std::string& matrix = triplet.matrix;
  const std::size_t word = matrix.rfind("matrix.mtx");
  const std::size_t end = word != matrix.npos ? word : matrix.rfind('/') + 1;
  refuse(
      "{} is missing; a Cell Ranger folder has matrix.mtx, barcodes.tsv, and features.tsv or "
      "genes.tsv",
      short_path(matrix.substr(0, end) +
                 (triplet.genes.empty() ? "features.tsv" : "barcodes.tsv")));
}

}  // namespace

std::unique_ptr<Source> open_triplet(Input& input) {
  if (input.reading.kind != "rows" || !input.stream || !is_matrix_market(*input.stream))
    return nullptr;
  const Triplet triplet = input.path == "-" ? Triplet() : triplet_of(input.path);
  return TripletReader(triplet, true).read(std::move(input.stream), input.reading);
}

std::vector<std::unique_ptr<Source>> open_triplets(const std::string& path,
                                                   const Reading& reading) {
  std::vector<std::string> warnings;
  const std::vector<Triplet> triplets = find_triplets(path, warnings);
  std::ranges::for_each(triplets, require_companions);
  std::vector<std::unique_ptr<Source>> sources;
  for (const Triplet& triplet : triplets) {
    sources.push_back(TripletReader(triplet, false).read(Stream::open(triplet.matrix), reading));
    if (triplets.size() == 1) sources[0]->name = short_path(path);
  }
  for (std::string& warning : warnings) sources[0]->warnings.push_back(std::move(warning));
  return sources;
}

}  // namespace bigmap
