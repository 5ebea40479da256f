#include "formats/arrow/module/arrow_roles.hpp"

#include <arrow/array/array_dict.h>
#include <arrow/type.h>
#include <arrow/util/key_value_metadata.h>

#include <algorithm>
#include <nlohmann/json.hpp>
#include <set>

#include "formats/arrow/module/arrow_cells.hpp"
#include "formats/streams/encoding.hpp"
#include "text/strings.hpp"

namespace bigmap {
namespace {

using Names = std::vector<std::string>;

/// What pandas notes of a frame, since Arrow's types do not hold it.
struct PandasNotes {
  Names index;
  std::optional<std::pair<std::int64_t, std::int64_t>> numbering;
  std::set<std::string> categorical;
  std::set<std::string> nullable;
};

PandasNotes pandas_notes(const arrow::Schema& schema) {
  PandasNotes notes;
  if (!schema.metadata() || !schema.metadata()->Contains("pandas")) return notes;
  try {
    const auto all = nlohmann::json::parse(*schema.metadata()->Get("pandas"));
    for (const auto& index : all.at("index_columns")) {
      if (index.is_string()) {
        notes.index.push_back(index);
      } else if (index.at("start") != 0 || index.at("step") != 1) {
        notes.numbering.emplace(index.at("start"), index.at("step"));
      }
    }
    for (const auto& column : all.at("columns")) {
      const std::string name = column.at("field_name"), type = column.at("numpy_type");
      if (column.at("pandas_type") == "categorical") notes.categorical.insert(name);
      if (type.starts_with("Int") || type.starts_with("UInt") || type == "boolean") {
        notes.nullable.insert(name);
      }
    }
  } catch (const nlohmann::json::exception&) {
    // Other writers give less of it, and the table is whole without any.
  }
  return notes;
}

/// The narrowest type that holds every value of both.
Type wider(Type one, Type other) {
  const auto fits_float = [](Type type) { return type == Type::f32 || size_of(type) <= 2; };
  return one == other ? one : fits_float(one) && fits_float(other) ? Type::f32 : Type::f64;
}

class Casting {
 public:
  Casting(const ArrowTable& table, const std::shared_ptr<arrow::Schema>& schema, Head& head)
      : table_(table),
        schema_(schema),
        head_(head),
        names_(schema->field_names()),
        uses_(names_.size(), Use::open),
        is_annotation_(names_.size()),
        pandas_(pandas_notes(*schema)),
        sample_(table, schema) {
    if (!sample_.next()) refuse("{} has no rows; give a file that holds a table", table.name);
    Names all = names_;
    all.insert(all.end(), table.trait_names.begin(), table.trait_names.end());
    // The options may instead name places in a list, which only the importer can look up.
    if (const auto uses = uses_of(all)) std::copy_n(uses->begin(), uses_.size(), uses_.begin());
    understood_ = uses_of(all).has_value();
    for (const std::string& name : split(table.reading.annotations, ',')) {
      if (name != "none") is_annotation_[named_column("--annotations", trimmed(name))] = true;
    }
  }

  Roles assign() {
    choose_vectors();
    choose_ids();
    std::vector<int> left_out;
    const bool has_numbers = std::ranges::any_of(columns(), [&](int c) { return is_value(c); });
    for (const int c : columns()) {
      if (c == roles_.ids) continue;
      if (c == roles_.vectors) {
        head_.columns = length_;
      } else if (!roles_.vectors && (is_value(c) || (!has_numbers && is_mappable_truth(c)))) {
        roles_.values.push_back(c);
        head_.names.push_back(names_[c]);
        ++head_.columns;
      } else if (annotation_type(type(c))) {
        add_annotation(c);
      } else {
        left_out.push_back(c);
      }
    }
    check_shape(head_.name, 0, head_.columns);
    for (const std::string& trait : table_.trait_names) head_.annotations.push_back({trait});
    leave_out(left_out);
    choose_type();
    return roles_;
  }

 private:
  std::vector<int> columns() const {
    std::vector<int> all(names_.size());
    for (int c = 0; c < std::ssize(all); ++c) all[c] = c;
    return all;
  }
  const arrow::DataType& type(int c) const { return *schema_->field(c)->type(); }
  std::string place(int c) const { return table_.name + ", column " + in_quotes(names_[c]) + ","; }

  int named_column(std::string_view option, const std::string& name) const {
    const int c = static_cast<int>(std::ranges::find(names_, name) - names_.begin());
    if (c == std::ssize(names_) || !annotation_type(type(c))) {
      refuse("{}: {} has no column {} of numbers or text among {}", option, table_.name,
             in_quotes(name), abridged(names_));
    }
    return c;
  }

  std::optional<std::vector<Use>> uses_of(const Names& names) const {
    try {
      if (table_.reading.uses) return table_.reading.uses(names);
    } catch (const Error&) {
    }
    return {};
  }

  bool is_mappable_truth(int c) const {
    return type(c).id() == arrow::Type::BOOL && uses_[c] != Use::labels && !is_annotation_[c] &&
           table_.reading.kind != "labels";
  }

  bool is_value(int c) const {
    const auto numbers = annotation_type(type(c));
    if (!numbers || !number_type(type(c)) || uses_[c] == Use::labels || c == roles_.ids) {
      return false;
    }
    if (is_annotation_[c]) return false;
    if (!table_.selector.empty()) return names_[c] == table_.selector && !numbers->is_boolean;
    if (uses_[c] == Use::mapped) return true;
    // Among doubles, a long integer that is only carried along would be rounded.
    if (uses_[c] == Use::unmapped && numbers->is_wide()) return false;
    return !numbers->is_boolean && !pandas_.categorical.contains(names_[c]) &&
           std::ranges::count(pandas_.index, names_[c]) == 0;
  }

  /// The lengths of the first lists in column `c` that are not missing.
  std::set<std::int64_t> first_lengths(int c) const {
    std::set<std::int64_t> lengths;
    const auto add = [&](const TableBatches& batch) {
      for (const std::int64_t length : Lists(batch.columns[c]).lengths) {
        if (length > 0) lengths.insert(length);
      }
    };
    add(sample_);
    for (TableBatches further(table_, schema_); lengths.empty() && further.next();) add(further);
    return lengths;
  }

  void choose_vectors() {
    const std::string& selector = table_.selector;
    if (!selector.empty() && std::ranges::count(names_, selector) == 0) {
      refuse("{} has no column {} among {}{}", table_.name, in_quotes(selector), abridged(names_),
             suggestion(selector, names_));
    }
    std::vector<int> named, even, ragged;
    for (const int c : columns()) {
      const arrow::DataType* values = list_values(type(c));
      if (values == nullptr || !number_type(*values) || table_.reading.kind == "labels") continue;
      if (selector.empty() ? uses_[c] == Use::unmapped : names_[c] != selector) continue;
      const std::size_t lengths = first_lengths(c).size();
      if (lengths == 0) continue;
      (uses_[c] == Use::mapped || !selector.empty() ? named
       : lengths == 1                               ? even
                                                    : ragged)
          .push_back(c);
    }
    // Lists of uneven lengths are refused if nothing else could be meant.
    const auto plain = std::ranges::count_if(columns(), [&](int c) { return is_value(c); });
    const std::vector<int>& found = !named.empty()              ? named
                                    : even.empty() && plain < 2 ? ragged
                                                                : even;
    if (found.empty()) return;
    if (found.size() > 1) {
      Names lists;
      for (const int c : found) lists.push_back(names_[c]);
      refuse("{0} holds several columns of lists; name one, as in {0}:{1}, from: {2}", table_.name,
             lists[0], join(lists, ", "));
    }
    const int c = *(roles_.vectors = found[0]);
    length_ = *first_lengths(c).rbegin();
    check_shape(place(c), 0, length_);
    if (uses_[c] == Use::mapped) head_.aliases.assign(length_, names_[c]);
    head_.notes.push_back(
        fmt::format("The values are the lists in column {}.", in_quotes(names_[c])));
    if (named.empty() && plain > std::ssize(found) + 2) {
      head_.warnings.push_back(fmt::format(
          "{} also has {} of numbers, which are not mapped; to map them in place of the lists, use "
          "--drop-columns {}.",
          table_.name, counted(plain, "plain column"), names_[c]));
    }
  }

  /// Whether it is the first column, or one called "id", and its first cells tell rows apart.
  bool seems_to_be_ids(int c) const {
    const auto kind = annotation_type(type(c));
    if (!kind || uses_[c] == Use::labels || uses_[c] == Use::mapped || names_.size() == 1 ||
        names_[c] == table_.selector || is_annotation_[c]) {
      return false;
    }
    const bool has_other_values = roles_.vectors || table_.reading.kind == "labels";
    // In a list of edges, text is their ends; only a square has a column for every row.
    const bool may_be_edges = table_.reading.kind == "graph" && names_.size() <= sample_.rows;
    const bool fits = is_one_of(names_[c], "id ids")
                          ? is_text(type(c)) || (kind->is_integer() && has_other_values)
                          : c == 0 && is_text(type(c)) && !may_be_edges &&
                                !is_one_of(names_[c], "text sentence document source from");
    if (!fits) return false;
    const Names texts = unpack(packed_texts(*sample_.columns[c], place(c)));
    const std::set<std::string> distinct(texts.begin(), texts.end());
    return distinct.size() == texts.size() && !distinct.contains("");
  }

  void choose_ids() {
    const std::string& wish = table_.reading.ids;
    if (!wish.empty() && wish != "none") roles_.ids = named_column("--ids", wish);
    for (const int c : columns()) {
      if (roles_.ids || !wish.empty()) break;
      const bool is_index = pandas_.index == Names{names_[c]} && annotation_type(type(c)) &&
                            uses_[c] != Use::labels && uses_[c] != Use::mapped;
      if (is_index) roles_.ids = c;
      if (!pandas_.index.empty() || !seems_to_be_ids(c)) continue;
      roles_.ids = c;
      if (table_.reading.kind == "labels") continue;
      head_.notes.push_back(fmt::format("Column {} names the rows; --ids takes another, or none.",
                                        in_quotes(names_[c])));
    }
    if (wish.empty() && table_.parts.size() == 1) roles_.numbering = pandas_.numbering;
    if (roles_.ids) roles_.numbering.reset();
    head_.has_ids = roles_.ids || roles_.numbering;
    if (roles_.ids && !names_[*roles_.ids].starts_with("__index_level_")) {
      head_.id_name = names_[*roles_.ids];
    }
  }

  void add_annotation(int c) {
    AnnotationHead annotation{.name = names_[c], .position = head_.columns};
    AnnotationType& kind = annotation.type = *annotation_type(type(c));
    kind.is_categorical |= pandas_.categorical.contains(names_[c]);
    kind.is_nullable = pandas_.nullable.contains(names_[c]);
    annotation.is_numeric = kind.values != Type::text && !kind.is_boolean && !kind.is_categorical;
    if (sample_.columns[c]->type_id() == arrow::Type::DICTIONARY) {
      const auto& coded = static_cast<const arrow::DictionaryArray&>(*sample_.columns[c]);
      annotation.levels = unpack(packed_texts(*coded.dictionary(), place(c)));
    }
    // A named column comes first, which is where a file of labels is expected to have them.
    const bool is_named = names_[c] == table_.selector;
    roles_.annotations.insert(is_named ? roles_.annotations.begin() : roles_.annotations.end(), c);
    head_.annotations.insert(is_named ? head_.annotations.begin() : head_.annotations.end(),
                             annotation);
  }

  void leave_out(const std::vector<int>& left_out) {
    Names known = head_.names, unasked;
    known.push_back(head_.id_name);
    for (const AnnotationHead& annotation : head_.annotations) known.push_back(annotation.name);
    if (roles_.vectors) known.push_back(names_[*roles_.vectors]);
    // The importer must find a column that an option names, so such a one stays, without its cells.
    const bool are_named = understood_ && !uses_of(known);
    for (const int c : left_out) {
      if (uses_[c] == Use::labels || uses_[c] == Use::mapped || names_[c] == table_.selector) {
        refuse("{} holds {}, which is neither numbers nor text; name another", place(c),
               type(c).ToString());
      }
      if (uses_[c] != Use::unmapped) {
        unasked.push_back(names_[c]);
      } else if (are_named) {
        head_.annotations.push_back({names_[c]});
      }
    }
    if (unasked.empty()) return;
    head_.warnings.push_back(
        fmt::format("Left out of {}, being lists or bytes: {}.", table_.name, abridged(unasked)));
  }

  /// Integers stay integers unless one is missing, which only reading them all can tell.
  void choose_type() {
    std::optional<Type> common;
    if (roles_.vectors) common = number_type(*list_values(type(*roles_.vectors)));
    for (const int c : roles_.values) {
      common = wider(common.value_or(*number_type(type(c))), *number_type(type(c)));
    }
    head_.type = common.value_or(Type::f64);
    for (TableBatches batch(table_, schema_); head_.type < Type::f32 && batch.next();) {
      bool lacks = std::ranges::any_of(roles_.values,
                                       [&](int c) { return batch.columns[c]->null_count() > 0; });
      if (roles_.vectors) {
        const Lists lists(batch.columns[*roles_.vectors]);
        lacks = lists.values->null_count() > 0 || std::ranges::count(lists.lengths, 0) > 0;
      }
      if (lacks) head_.type = wider(head_.type, Type::f32);
    }
  }

  const ArrowTable& table_;
  const std::shared_ptr<arrow::Schema>& schema_;
  Head& head_;
  Names names_;
  std::vector<Use> uses_;
  std::vector<bool> is_annotation_;  // By --annotations.
  bool understood_ = false;          // All that the options name is among the columns.
  PandasNotes pandas_;
  TableBatches sample_;
  Roles roles_;
  std::size_t length_ = 0;  // Of each list.
};

}  // namespace

Roles assign_roles(const ArrowTable& table, const std::shared_ptr<arrow::Schema>& schema,
                   Head& head) {
  return Casting(table, schema, head).assign();
}

}  // namespace bigmap
