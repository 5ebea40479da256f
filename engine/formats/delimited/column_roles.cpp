#include "formats/delimited/column_roles.hpp"

#include <algorithm>
#include <map>
#include <utility>

#include "formats/delimited/number_lists.hpp"
#include "formats/streams/encoding.hpp"
#include "text/strings.hpp"

namespace bigmap {
namespace {

constexpr std::string_view gene_words =
    "gene genes geneid geneids entrez entrezid entrezgene entrezgeneid ncbigeneid idref probe "
    "probeid probeset probesetid featureid transcriptid transcriptclusterid targetid otuid taxid";
/// What featureCounts, HTSeq, Salmon, kallisto, HOMER and BioMart say of a gene beside its counts.
constexpr std::string_view gene_facts =
    "chr chrom chromosome chromosomename seqname seqnames start end stop strand length width "
    "genelength transcriptlength effectivelength efflength genestart geneend startposition "
    "endposition genestartbp geneendbp txstart txend chromstart chromend gc gccontent copies "
    "description";

class RoleFinder {
 public:
  RoleFinder(const Heading& heading, const Reading& reading, Head& head)
      : rows_(heading.rows),
        reading_(reading),
        head_(head),
        names_(heading.names),
        has_header_(!names_.empty()),
        tallies_(tally_columns(rows_, heading.width)) {
    names_.resize(heading.width);
    while (!names_.empty() && names_.back().empty() && tallies_[names_.size() - 1].filled() == 0) {
      names_.pop_back();
    }
    first_ = has_header_ && names_.size() > 1 && reading.ids != "none" &&
             (names_[0].empty() || names_[0] == "Unnamed: 0");
    for (std::size_t c = first_; c < names_.size(); ++c) {
      if (names_[c].empty()) names_[c] = numbered_name(c - first_);
    }
  }

  std::vector<TextColumn> find(bool is_whole, bool has_tokens) {
    if (names_.empty()) return {};
    for (const std::string& name : names_) columns_.push_back({name});
    find_lists();
    find_ids(has_tokens);
    find_descriptions();
    const bool has_gaps = std::ranges::any_of(tallies_, [&](const Tally& tally) {
      return tally.is_numeric() && tally.filled() < rows_.size();
    });
    for (std::size_t c = first_; c < names_.size(); ++c) add_column(c, has_gaps && !is_whole);
    head_.columns = head_.names.size();
    if (std::ranges::count(head_.unmapped, true) == 0) head_.unmapped.clear();
    if (!beside_lists_.empty()) {
      head_.notes.push_back(fmt::format(
          "The lists of numbers in {} are mapped; to map {} too, name them all in --columns.",
          head_.name, abridged(beside_lists_)));
    }
    for (std::size_t c = columns_.size(), run = 0; c-- > 0;) {
      columns_[c].run = run = columns_[c].is_number ? run + 1 : 0;
    }
    return std::move(columns_);
  }

 private:
  std::size_t column_called(std::string_view option, const std::string& word) const {
    const auto named = std::span(names_).subspan(first_);
    const auto found = find_heading_or_place(named, word);
    if (!found) {
      refuse("--{}: {} has no column {}; give none, or one of {}", option, head_.name,
             in_quotes(word), abridged(named));
    }
    return first_ + *found;
  }

  bool has_fractions(std::size_t c) const {
    return std::ranges::any_of(rows_, [&](const Line& line) {
      return c < line.fields.size() && is_fraction(line.fields[c]);
    });
  }

  /// The length that most of the column's lists have, or 0.
  std::size_t usual_length(std::size_t c) const {
    if (2 * tallies_[c].lists <= tallies_[c].filled() - tallies_[c].missing) return 0;
    std::map<std::size_t, std::size_t> counts;
    std::vector<double> numbers;
    for (const Line& line : rows_) {
      if (c >= line.fields.size() || read_list(line.fields[c], numbers) == ListLook::none) continue;
      if (5 * ++counts[numbers.size()] > 3 * tallies_[c].lists) return numbers.size();
    }
    return 0;
  }

  static std::string item_name(const TextColumn& list, std::size_t item) {
    return fmt::format("{}_{}", list.name, item + 1);
  }

  /// A list counts as mapped if any of its items is, and as unmapped if all are.
  void ask_uses() {
    std::vector<std::string> names;
    for (const TextColumn& column : std::span(columns_).subspan(first_)) {
      check_shape(head_.name, 0, names.size() + column.list_length);
      if (column.list_length == 0) names.push_back(column.name);
      for (std::size_t i = 0; i < column.list_length; ++i) names.push_back(item_name(column, i));
    }
    const auto all = reading_.uses ? reading_.uses(names) : std::vector(names.size(), Use::open);
    uses_.assign(columns_.size(), Use::open);
    for (std::size_t c = first_, at = 0; c < columns_.size(); ++c) {
      const auto own =
          std::span(all).subspan(at, std::max<std::size_t>(columns_[c].list_length, 1));
      at += own.size();
      if (std::ranges::count(own, own[0]) == std::ssize(own)) uses_[c] = own[0];
      if (std::ranges::count(own, Use::mapped) > 0) uses_[c] = Use::mapped;
    }
  }

  /// A list is what is to be mapped if it has more numbers than the rest of its row.
  void find_lists() {
    std::size_t plain = 0;
    std::vector<std::size_t> lengths(columns_.size());
    for (std::size_t c = first_; c < columns_.size(); ++c) {
      const bool may_be_exons = is_one_of(names_[c], gene_facts);
      lengths[c] = may_be_exons ? 0 : usual_length(c);
      // From here on a list is no number.
      tallies_[c].numbers -= tallies_[c].lists;
      tallies_[c].words += tallies_[c].lists;
      if (may_be_exons) tallies_[c].lists = 0;
      plain += tallies_[c].is_numeric();
    }
    for (std::size_t c = first_; c < columns_.size(); ++c) {
      if (lengths[c] > plain) columns_[c].list_length = lengths[c];
    }
    ask_uses();
    bool adds = false;
    for (std::size_t c = first_; c < columns_.size(); ++c) {
      if (lengths[c] > 0 && uses_[c] == Use::mapped) {
        adds |= std::exchange(columns_[c].list_length, lengths[c]) == 0;
      }
      maps_lists_ |= columns_[c].list_length > 0 && uses_[c] != Use::unmapped;
      if (2 * tallies_[c].lists > tallies_[c].filled() && columns_[c].list_length == 0 &&
          uses_[c] == Use::open) {
        head_.warnings.push_back(fmt::format(
            "Column {} holds lists of numbers, and is kept as text{}.", in_quotes(names_[c]),
            lengths[c] > 0 ? "; name it in --columns to map it" : ", since their lengths differ"));
      }
    }
    if (adds) ask_uses();
  }

  /// Whether the first column's numbers all differ, in a table whose other columns have repeats or
  /// fractions; or all rise.
  bool numbers_rows() const {
    if (rows_.size() < 20 || !first_fields_differ(rows_)) return false;
    const auto value = [](const Line& line) { return parse_number(line.fields[0]).value_or(0); };
    if (std::ranges::is_sorted(rows_, {}, value)) return true;
    for (std::size_t c = 1; c < std::min<std::size_t>(names_.size(), 20); ++c) {
      if (tallies_[c].is_numeric() && distinct_share(rows_, c) == 1 && !has_fractions(c))
        return false;
    }
    return true;
  }

  void take_ids(std::size_t c, bool is_all) {
    head_.has_ids = columns_[c].is_id = true;
    if (c == first_ && is_all) head_.id_name = names_[c];
    if (first_ == 1 && c > 0) {
      head_.notes.push_back(
          fmt::format("The ids in {} are column {}, not the unnamed one before it.", head_.name,
                      in_quotes(names_[c])));
    }
  }

  void find_ids(bool has_tokens) {
    const std::size_t c = first_;
    const bool is_free = uses_[c] != Use::labels && columns_[c].list_length == 0;
    const bool may_number =
        is_free && uses_[c] != Use::mapped && names_.size() > c + 1 && !has_fractions(c);
    has_genes_ = is_one_of(names_[c], gene_words) && may_number;
    const bool names_rows = reading_.transpose || reading_.kind != "rows";
    if (reading_.ids == "none") return;
    if (!reading_.ids.empty()) return take_ids(column_called("ids", reading_.ids), true);
    if (first_ == 1) {
      if (has_genes_ && reading_.transpose && tallies_[0].is_numeric()) return take_ids(c, true);
      if (tallies_[0].is_numeric() && has_fractions(0)) {
        head_.warnings.push_back(
            fmt::format("The first column of {} has no heading, so its numbers "
                        "were taken for ids; --ids none maps it.",
                        head_.name));
      }
      return take_ids(0, true);
    }
    if (has_tokens ? is_free && distinct_share(rows_, 0) > 0.75
                   : is_free && !tallies_[0].is_numeric() && tallies_[0].words > 0 &&
                         (names_rows || first_fields_differ(rows_))) {
      return take_ids(0, names_rows || !has_header_ || is_one_of(names_[0], "id"));
    }
    if (names_rows && names_.size() > 1 && is_one_of(names_[0], index_words))
      return take_ids(0, true);
    const auto genes =
        std::ranges::find_if(names_, [](const auto& name) { return is_one_of(name, gene_words); });
    if (reading_.transpose && genes != names_.end() && genes != names_.begin() &&
        !is_id_heading(names_[0])) {
      return take_ids(genes - names_.begin(), true);
    }
    if (!may_number || !tallies_[0].is_numeric()) return;
    const bool is_named = has_genes_ || (names_rows && is_id_heading(names_[0]));
    if (!is_named && !(reading_.transpose && (tallies_[0].words > 0 || numbers_rows()))) return;
    take_ids(0, true);
    (is_named ? head_.notes : head_.warnings)
        .push_back(
            fmt::format("The numbers in column {} of {} were taken for ids; --ids none maps them.",
                        in_quotes(names_[0]), head_.name));
  }

  /// Columns that describe genes are no samples. Untransposed, one such may be what is to be
  /// mapped.
  void find_descriptions() {
    describes_.resize(names_.size());
    if (!reading_.annotations.empty()) {
      for (const std::string& word : split(reading_.annotations, ',')) {
        if (word != "none") describes_[column_called("annotations", trimmed(word))] = true;
      }
      return;
    }
    const auto has = [&](std::string_view words) {
      return std::ranges::any_of(names_, [&](const auto& name) { return is_one_of(name, words); });
    };
    if (reading_.kind != "rows" || !(reading_.transpose || has_genes_)) return;
    if (!reading_.transpose) {
      head_.warnings.push_back(fmt::format(
          "Each row of {} is a gene, by the heading {}; to map its samples, add --transpose.",
          head_.name, in_quotes(names_[first_])));
      if (!has("chr chrom strand")) return;
    }
    std::vector<std::string> found;
    for (std::size_t c = first_; c < names_.size(); ++c) {
      describes_[c] = !columns_[c].is_id && uses_[c] == Use::open && reading_.ids != "none" &&
                      (is_one_of(names_[c], gene_facts) || is_one_of(names_[c], gene_words));
      if (describes_[c] && tallies_[c].numbers > 0) found.push_back(names_[c]);
    }
    if (found.empty()) return;
    head_.notes.push_back(fmt::format(
        "Took {} in {} to describe its rows, and not for samples; --annotations none maps them.",
        abridged(found), head_.name));
  }

  /// `may_fill` says that an empty column is likely to have numbers further down.
  static bool holds_numbers(const Tally& tally, Use use, bool may_fill) {
    if (use == Use::labels) return false;
    if (tally.words + tally.decorated > 0) return use != Use::unmapped && tally.is_numeric();
    return tally.filled() > 0 || use == Use::mapped || (may_fill && use == Use::open);
  }

  void add_column(std::size_t c, bool may_fill) {
    TextColumn& column = columns_[c];
    const Tally& tally = tallies_[c];
    const Use use = describes_[c] ? Use::unmapped : uses_[c];
    if (column.is_id || (describes_[c] && reading_.transpose)) column.list_length = 0;
    if (column.is_id && (reading_.transpose || (c == first_ && head_.id_name == column.name)))
      return;
    column.forgives = use == Use::unmapped;
    for (std::size_t i = 0; i < column.list_length; ++i) {
      head_.names.push_back(item_name(column, i));
      head_.unmapped.push_back(describes_[c]);
    }
    if (column.list_length > 0) return;
    if (!column.is_id && !(describes_[c] && reading_.transpose) &&
        holds_numbers(tally, use, may_fill)) {
      column.is_number = true;
      const bool is_aside = maps_lists_ && use == Use::open;
      if (is_aside) beside_lists_.push_back(column.name);
      column.forgives |= is_aside;
      head_.names.push_back(column.name);
      head_.unmapped.push_back(describes_[c] || is_aside);
      return;
    }
    column.is_text = true;
    column.is_guess = tally.filled() == 0 && use == Use::open;
    head_.annotations.push_back({column.name, false, {}, head_.names.size()});
    if (use != Use::open || column.is_id || maps_lists_ || tally.lists > 0) return;
    if (tally.decorated > tally.words) {
      const std::vector<std::string>& top = rows_[0].fields;
      if (c < top.size() && top[c].starts_with('[') && !top[c].ends_with(']')) {
        refuse("{} line {}: a list opens at {} and holds the separator; put each list in quotes",
               head_.name, rows_[0].number, in_quotes(top[c]));
      }
      head_.warnings.push_back(
          fmt::format("Column {} is not mapped, because its numbers have units or signs; remove "
                      "those to map it.",
                      in_quotes(column.name)));
    } else if (4 * tally.numbers > tally.words) {
      head_.warnings.push_back(
          fmt::format("Column {} is not mapped, because it has more words than numbers; to map it, "
                      "write NA for "
                      "those.",
                      in_quotes(column.name)));
    }
  }

  std::span<const Line> rows_;
  const Reading& reading_;
  Head& head_;
  std::vector<std::string> names_;
  bool has_header_;
  std::vector<Tally> tallies_;
  std::size_t first_ = 0;  // 1 if row names without a heading come first.
  std::vector<TextColumn> columns_;
  std::vector<Use> uses_;
  std::vector<bool> describes_;
  std::vector<std::string> beside_lists_;
  bool maps_lists_ = false;
  bool has_genes_ = false;
};

}  // namespace

std::vector<TextColumn> assign_roles(const Heading& heading, bool is_whole, bool has_tokens,
                                     const Reading& reading, Head& head) {
  return RoleFinder(heading, reading, head).find(is_whole, has_tokens);
}

}  // namespace bigmap
