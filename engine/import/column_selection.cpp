#include "import/column_selection.hpp"

#include <fnmatch.h>
#include <strings.h>
#include <unistd.h>

#include <algorithm>
#include <charconv>
#include <numeric>

#include "formats/streams/encoding.hpp"
#include "import/match_names.hpp"
#include "text/strings.hpp"

namespace bigmap {
namespace {

using Indices = std::vector<std::size_t>;

/// Whether `name` is as embedding_7 is to embedding.
bool is_item_of(const std::string& name, const std::string& list) {
  return name.size() > list.size() + 1 && name.starts_with(list) && name[list.size()] == '_' &&
         name.find_first_not_of("0123456789", list.size() + 1) == name.npos;
}

/// A file's columns in its own order, whether they hold numbers, text or ids.
struct Columns {
  std::vector<std::string> names;
  std::vector<std::string> aliases;  // Perhaps fewer.
  std::vector<LabelsPlace> places;

  /// Those whose name, or else whose alias, passes the test; with regard to case, or else without.
  template <class Test>
  Indices where(const Test& test) const {
    Indices found;
    for (const bool folds : {false, true}) {
      for (const auto* list : {&names, &aliases}) {
        for (std::size_t c = 0; c < list->size(); ++c) {
          if (!(*list)[c].empty() && test((*list)[c], folds)) found.push_back(c);
        }
        if (!found.empty()) return found;
      }
    }
    return found;
  }

  /// By name, alias, the name of a column of lists, or place from 1.
  Indices called(const std::string& word) const {
    Indices found = where([&](const std::string& name, bool folds) {
      return folds ? strcasecmp(name.c_str(), word.c_str()) == 0 : name == word;
    });
    if (found.empty()) {
      found = where([&](const std::string& name, bool) { return is_item_of(name, word); });
    }
    std::size_t place = 0;
    const char* last = word.data() + word.size();
    if (found.empty() && std::from_chars(word.data(), last, place).ptr == last && place >= 1 &&
        place <= names.size()) {
      found.push_back(place - 1);
    }
    return found;
  }

  Indices matching(const std::string& pattern) const {
    Indices found;
    for (const int flags : {0, FNM_CASEFOLD}) {
      const auto fits = [&](const std::string& name) {
        return !name.empty() && fnmatch(pattern.c_str(), name.c_str(), flags) == 0;
      };
      for (std::size_t c = 0; c < names.size(); ++c) {
        if (fits(names[c]) || (c < aliases.size() && fits(aliases[c]))) found.push_back(c);
      }
      if (!found.empty()) break;
    }
    return found;
  }

  /// FIRST:LAST, of which either may be left out; between places a hyphen will do.
  Indices between(const std::string& range) const {
    const char sign = range.find_first_not_of("0123456789-") == range.npos ? '-' : ':';
    for (std::size_t at = range.find(sign); at != range.npos; at = range.find(sign, at + 1)) {
      const Indices from = at == 0 ? Indices{0} : called(range.substr(0, at));
      const Indices to =
          at + 1 == range.size() ? Indices{names.size() - 1} : called(range.substr(at + 1));
      if (from.empty() || to.empty() || names.empty()) continue;
      const auto [first, last] = std::minmax(from.front(), to.back());
      Indices found(last - first + 1);
      std::iota(found.begin(), found.end(), first);
      return found;
    }
    return {};
  }
};

Columns columns_of(const Head& head) {
  Columns all;
  const auto add = [&](const std::string& name, const std::string& alias, LabelsPlace place) {
    all.names.push_back(name);
    all.aliases.push_back(alias);
    all.places.push_back(place);
  };
  if (!head.id_name.empty()) add(head.id_name, "", {});
  for (std::size_t c = 0, a = 0; c <= head.columns; ++c) {
    for (; a < head.annotations.size() && std::min(head.annotations[a].position, head.columns) <= c;
         ++a) {
      add(head.annotations[a].name, "", {.annotation = a});
    }
    if (c < head.columns) add(head.names[c], head.aliases.empty() ? "" : head.aliases[c], {c});
  }
  return all;
}

enum class Pick { no, among_others, by_name };

std::vector<Pick> pick(const Columns& all, std::string_view option, const std::string& list) {
  std::vector<Pick> picks(all.names.size());
  const std::vector<std::string> pieces = split(list, ',');
  std::size_t most_pieces = 1;  // The names at a range's ends may themselves hold commas.
  for (const std::string& name : all.names) {
    most_pieces = std::max<std::size_t>(most_pieces, 1 + 2 * std::ranges::count(name, ','));
  }
  for (auto rest = std::span(pieces); !rest.empty();) {
    std::size_t count = std::min(most_pieces, rest.size());
    const auto joined = [&] { return trimmed(join(rest.first(count), ",")); };
    while (count > 1 && all.called(joined()).empty() && all.between(joined()).empty()) --count;
    const std::string item = joined();
    rest = rest.subspan(count);
    if (item.empty()) continue;

    Indices found = all.called(item);
    const Pick how = found.empty() ? Pick::among_others : Pick::by_name;
    if (found.empty()) found = all.between(item);
    if (found.empty()) found = all.matching(item);
    if (found.empty()) {
      std::string hint;
      for (const std::string& end : split(item, ':')) {
        if (hint.empty() && all.called(end).empty()) hint = suggestion(end, all.names);
      }
      refuse("--{}: no column matches {} among {}{}", option, in_quotes(item), abridged(all.names),
             hint.empty() ? "; give names, places from 1, FIRST:LAST or a pattern" : hint);
    }
    for (const std::size_t c : found) picks[c] = std::max(picks[c], how);
  }
  return picks;
}

/// A file that exists wins over a column that matches only loosely.
std::optional<std::size_t> labels_column(const Wishes& wishes, const Columns& all) {
  const Indices found = wishes.labels.empty() ? Indices() : all.called(wishes.labels);
  if (found.empty() || is_item_of(all.names[found[0]], wishes.labels)) return {};
  if (all.names[found[0]] != wishes.labels && access(wishes.labels.c_str(), F_OK) == 0) return {};
  return found[0];
}

std::vector<std::string> mapped_names(const ReferenceColumns& reference) {
  std::vector<std::string> names;
  for (const std::int32_t c : reference.mapped) names.push_back(reference.names[c]);
  return names;
}

std::vector<Use> uses_among(const Wishes& wishes, const Columns& all) {
  std::vector<Use> uses(all.names.size(), Use::open);
  if (wishes.reference && are_real_names(wishes.reference->names) && are_real_names(all.names)) {
    uses.assign(uses.size(), Use::unmapped);
    for (const std::int32_t c : match_names(mapped_names(*wishes.reference), all.names)) {
      if (c >= 0) uses[c] = Use::mapped;
    }
  }
  const std::vector<Pick> chosen = pick(all, "columns", wishes.columns);
  const std::vector<Pick> dropped = pick(all, "drop-columns", wishes.drop_columns);
  for (std::size_t c = 0; c < uses.size(); ++c) {
    if (chosen[c] == Pick::by_name) uses[c] = Use::mapped;
    const bool is_batch =
        all.names[c] == wishes.batch || (c < all.aliases.size() && all.aliases[c] == wishes.batch);
    if (is_batch && !wishes.batch.empty()) uses[c] = Use::unmapped;
    if (dropped[c] != Pick::no || (!wishes.columns.empty() && chosen[c] == Pick::no)) {
      uses[c] = Use::unmapped;
    }
  }
  if (const auto labels = labels_column(wishes, all)) uses[*labels] = Use::labels;
  return uses;
}

/// The reference's mapped columns among `candidates`, which are the input's but for its labels.
std::vector<std::int32_t> follow(const ReferenceColumns& reference, const Head& head,
                                 const std::vector<std::int32_t>& candidates) {
  std::vector<std::string> names;
  for (const std::int32_t c : candidates) names.push_back(head.names[c]);
  std::vector<std::int32_t> places = reference.mapped;
  if (are_real_names(reference.names) && are_real_names(names)) {
    const std::vector<std::string> wanted = mapped_names(reference);
    if (names != reference.names) places = match_names(wanted, names);
    if (const auto lacking = unmatched(wanted, places); !lacking.empty()) {
      refuse("{} lacks {} of numbers that the map was made from: {}; give rows that have them all",
             head.name, counted(lacking.size(), "column"), abridged(lacking));
    }
  } else if (names.size() != reference.names.size()) {
    if (names.size() == places.size()) return candidates;
    refuse("{} has {} of numbers, but the map was made from {}: {}; give rows that have just those",
           head.name, counted(names.size(), "column"), places.size(),
           abridged(mapped_names(reference)));
  }
  for (std::int32_t& place : places) place = candidates[place];
  return places;
}

}  // namespace

std::vector<Use> uses_of(const Wishes& wishes, const std::vector<std::string>& names) {
  return uses_among(wishes, {names});
}

LabelsPlace find_labels(const Wishes& wishes, const Head& head) {
  if (wishes.labels.empty()) return {};
  const Columns all = columns_of(head);
  if (const auto found = labels_column(wishes, all)) {
    const LabelsPlace place = all.places[*found];
    if (place.column || place.annotation) return place;
    refuse("--labels: column {} holds the rows' names; name another", in_quotes(wishes.labels));
  }
  const std::string file = wishes.labels.substr(0, wishes.labels.find(':'));
  if (access(wishes.labels.c_str(), F_OK) == 0 || access(file.c_str(), F_OK) == 0) return {};
  refuse("--labels: \"{}\" is neither a file nor a column of {}, which has {}{}", wishes.labels,
         head.name, abridged(all.names), suggestion(wishes.labels, all.names));
}

std::vector<std::int32_t> choose_columns(const Wishes& wishes, const Head& head) {
  const Columns all = columns_of(head);
  const std::vector<Use> uses = uses_among(wishes, all);
  std::vector<std::int32_t> mapped;
  for (std::size_t i = 0; i < uses.size(); ++i) {
    const auto column = all.places[i].column;
    if (!column && uses[i] == Use::mapped && !wishes.reference) {
      refuse("--columns: {} is text or an annotation in {}, and cannot be mapped; leave it out",
             in_quotes(all.names[i]), head.name);
    }
    if (!column || uses[i] == Use::labels) continue;
    const bool is_aside =
        wishes.columns.empty() && !head.unmapped.empty() && head.unmapped[*column];
    if (wishes.reference || (uses[i] != Use::unmapped && !is_aside)) {
      mapped.push_back(static_cast<std::int32_t>(*column));
    }
  }
  return wishes.reference ? follow(*wishes.reference, head, mapped) : mapped;
}

}  // namespace bigmap
