#include "formats/delimited/edge_columns.hpp"

#include <array>
#include <vector>

#include "errors/error.hpp"
#include "formats/delimited/heading.hpp"
#include "formats/streams/encoding.hpp"
#include "text/strings.hpp"

namespace bigmap {
namespace {

struct Ends {
  std::string_view from;
  std::string_view to;
  bool is_plain = true;
};

/// The likeliest first: start and end may be times, and source alone says where an edge was found.
constexpr std::array end_pairs = std::to_array<Ends>({
    {"source", "target"}, {"from", "to"},
    {"src", "dst"},       {"src", "dest"},
    {"src", "tgt"},       {"source", "destination"},
    {"source", "dest"},   {"origin", "destination"},
    {"origin", "dest"},   {"regulator", "target"},
    {"tf", "target"},     {"sender", "receiver"},
    {"parent", "child"},  {"subject", "object"},
    {"head", "tail"},     {"row", "col"},
    {"row", "column"},    {"1", "2", false},
    {"a", "b", false},    {"u", "v", false},
    {"i", "j", false},    {"start", "end"},
});

/// Whether the words differ only in having the two ends at their start, or at their end.
bool are_ends(std::string_view one, std::string_view other, const Ends& ends) {
  if (one == "1") return false;  // Of 0, 1, 2, as pandas numbers columns.
  return (one.starts_with(ends.from) && other.starts_with(ends.to) &&
          one.substr(ends.from.size()) == other.substr(ends.to.size())) ||
         (one.ends_with(ends.from) && other.ends_with(ends.to) &&
          one.substr(0, one.size() - ends.from.size()) ==
              other.substr(0, other.size() - ends.to.size()));
}

bool names_aside(const std::string& name) {
  return is_id_heading(name) || is_one_of(name, index_words) || is_one_of(name, label_words) ||
         is_one_of(name, "key type time timestamp timeset date year edge");
}

}  // namespace

bool names_length(const EdgeField& field) {
  const std::string word = plain_word(field.name);
  return is_one_of(word, "w wt len dist value cost") || word.find("weight") != word.npos ||
         word.find("length") != word.npos || word.find("distance") != word.npos;
}

std::optional<std::size_t> length_column(std::span<const EdgeField> fields, std::size_t from,
                                         std::size_t to) {
  std::vector<std::size_t> others;
  for (const bool is_exact : {true, false}) {
    others.clear();
    for (std::size_t c = 0; c < fields.size(); ++c) {
      if (c == from || c == to) continue;
      const EdgeField& field = fields[c];
      if (is_exact ? is_one_of(field.name, "weight weights length distance dist")
                   : field.is_numeric && names_length(field)) {
        return c;
      }
      if (field.is_numeric && !names_aside(field.name)) others.push_back(c);
    }
  }
  if (others.empty() || (others.size() > 1 && !fields[others[0]].name.empty())) return {};
  return others[0];
}

std::optional<EdgeColumns> named_edge_columns(std::span<const EdgeField> fields, bool is_plain) {
  if (fields.size() > 200) return {};
  std::vector<std::string> words;
  for (const EdgeField& field : fields) {
    words.push_back(field.has_fractions || names_length(field) ? "" : plain_word(field.name));
  }
  for (const Ends& ends : end_pairs) {
    for (std::size_t from = 0; from < words.size() && (ends.is_plain || !is_plain); ++from) {
      for (std::size_t to = 0; to < words.size(); ++to) {
        if (to != from && are_ends(words[from], words[to], ends)) {
          return EdgeColumns{from, to, length_column(fields, from, to)};
        }
      }
    }
  }
  return {};
}

EdgeColumns chosen_edge_columns(const std::string& list, std::span<const EdgeField> fields,
                                const std::string& file) {
  std::vector<std::string> names;
  for (const EdgeField& field : fields) {
    names.push_back(field.name.empty() ? std::to_string(names.size() + 1) : field.name);
  }
  std::vector<std::size_t> places;
  for (const std::string& word : split(list, ',')) {
    const auto place = find_heading_or_place(names, trimmed(word));
    if (!place) {
      refuse("--columns: {} has no column {}; give some of {}", file, in_quotes(word),
             abridged(names));
    }
    places.push_back(*place);
  }
  if (places.size() / 2 != 1 || places[0] == places[1]) {
    refuse(
        "--columns: for a graph, give the columns of an edge's two nodes and perhaps its length");
  }
  return {places[0], places[1], places.size() > 2 ? std::optional(places[2]) : std::nullopt};
}

std::string describe_edge_columns(const EdgeColumns& columns, std::span<const EdgeField> fields,
                                  const std::string& file) {
  const auto named = [&](std::size_t c) {
    return c >= fields.size() || fields[c].name.empty() ? std::to_string(c + 1)
                                                        : in_quotes(fields[c].name);
  };
  return fmt::format(
      "The nodes of {} are in columns {} and {}, {}; --columns FROM,TO,LENGTH chooses others.",
      file, named(columns.from), named(columns.to),
      columns.length ? "and the lengths in " + named(*columns.length) : "and no lengths are read");
}

}  // namespace bigmap
