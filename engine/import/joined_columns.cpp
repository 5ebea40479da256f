#include "import/joined_columns.hpp"

#include <fnmatch.h>

#include <algorithm>
#include <numeric>
#include <unordered_map>

#include "formats/streams/encoding.hpp"
#include "import/match_names.hpp"
#include "text/strings.hpp"

namespace bigmap {
namespace {

std::string alias_of(const Head& head, std::size_t column) {
  return head.aliases.empty() ? "" : head.aliases[column];
}

std::string both_names(const Head& head, std::size_t column) {
  const std::string alias = alias_of(head, column);
  return alias.empty() ? head.names[column] : fmt::format("{} ({})", head.names[column], alias);
}

bool is_listed(const std::string& name, const std::string& list) {
  for (const std::string& item : split(list, ',')) {
    for (const std::string& end : split(item, ':')) {
      if (fnmatch(trimmed(end).c_str(), name.c_str(), FNM_CASEFOLD) == 0) return true;
    }
  }
  return false;
}

}  // namespace

std::vector<std::int32_t> JoinedColumns::add(const Head& input) {
  std::vector<std::int32_t> places(input.columns);
  if (are_real_names(joint_.names) && are_real_names(input.names)) {
    places = match_names(input.names, joint_.names);
    if (std::ranges::count(places, -1) > 0) pair_by_other_names(input, places);
    for (std::size_t c = 0; c < places.size(); ++c) {
      if (places[c] >= 0) continue;
      places[c] = static_cast<std::int32_t>(joint_.columns);
      append(input, c);
    }
  } else if (input.columns == first_columns_) {
    std::iota(places.begin(), places.end(), 0);
  } else {
    refuse("the inputs' columns differ: {} has {} and {} has {}; give files with the same columns",
           first_, first_columns_, input.name, input.columns);
  }
  inputs_.push_back({&input, places});
  return places;
}

/// A channel keeps its own name whatever its marker, and a gene its id whatever its symbol.
void JoinedColumns::pair_by_other_names(const Head& input,
                                        std::vector<std::int32_t>& places) const {
  std::vector<bool> taken(joint_.columns);
  for (const std::int32_t place : places) {
    if (place >= 0) taken[place] = true;
  }
  std::unordered_map<std::string, std::int32_t> free;
  for (std::int32_t c = 0; c < std::ssize(taken); ++c) {
    if (taken[c]) continue;
    free.emplace(joint_.names[c], c);
    if (!alias_of(joint_, c).empty()) free.emplace(joint_.aliases[c], c);
  }
  for (std::size_t c = 0; c < places.size(); ++c) {
    for (const std::string& name : {input.names[c], alias_of(input, c)}) {
      const auto found = free.find(name);
      if (places[c] >= 0 || found == free.end() || taken[found->second]) continue;
      places[c] = found->second;
      taken[found->second] = true;
    }
  }
}

void JoinedColumns::append(const Head& input, std::size_t column) {
  const auto extend = [&](auto& joint, const auto& own) {
    if (joint.empty() && own.empty()) return;
    joint.resize(joint_.columns + 1);
    if (!own.empty()) joint.back() = own[column];
  };
  extend(joint_.names, input.names);
  extend(joint_.aliases, input.aliases);
  extend(joint_.feature_types, input.feature_types);
  extend(joint_.unmapped, input.unmapped);
  check_shape(input.name, 0, ++joint_.columns);
}

void JoinedColumns::check(const Wishes& wishes) {
  std::vector<bool> is_mapped(joint_.columns);
  for (const std::int32_t c : choose_columns(wishes, joint_)) is_mapped[c] = true;
  for (const Paired& input : inputs_) check_presence(input, is_mapped);
  for (const Paired& input : inputs_) check_names(input, is_mapped, wishes);
}

void JoinedColumns::check_presence(const Paired& input, const std::vector<bool>& is_mapped) {
  const auto only_in = [&](const Paired& one, const Paired& other) {
    std::vector<bool> is_shared(joint_.columns);
    for (const std::int32_t place : other.places) is_shared[place] = true;
    std::vector<std::string> names;
    for (const std::int32_t place : one.places) {
      if (is_mapped[place] && !is_shared[place]) names.push_back(joint_.names[place]);
    }
    return names.empty() ? "" : fmt::format("only {} has {}; ", one.head->name, abridged(names));
  };
  if (const auto only = only_in(inputs_[0], input) + only_in(input, inputs_[0]); !only.empty()) {
    refuse(
        "the inputs' columns differ: {}choose those that they share with --columns or "
        "--drop-columns",
        only);
  }
  if (input.places.size() == joint_.columns) return;
  std::vector<std::int32_t> found(joint_.columns, -1);
  for (const std::int32_t place : input.places) found[place] = 0;
  joint_.notes.push_back(fmt::format("{} lacks the unmapped {}, so its rows have {} there.",
                                     input.head->name, abridged(unmatched(joint_.names, found)),
                                     joint_.is_sparse ? "0" : "missing values"));
}

void JoinedColumns::check_names(const Paired& input, const std::vector<bool>& is_mapped,
                                const Wishes& wishes) {
  const Head& own = *input.head;
  std::vector<std::string> pairs;
  for (std::size_t c = 0; c < own.columns && are_real_names(own.names); ++c) {
    const std::int32_t place = input.places[c];
    if (!is_mapped[place]) continue;
    const std::string& name = joint_.names[place];
    const std::string alias = alias_of(joint_, place);
    const bool both_have_two = !alias.empty() && !alias_of(own, c).empty();
    if (own.names[c] == name && (!both_have_two || own.aliases[c] == alias)) continue;
    pairs.push_back(both_names(own, c) + " with " + both_names(joint_, place));
    // Two markers in one channel are one column only if the user asks for the channel.
    const bool is_doubtful = both_have_two && own.aliases[c] == alias && !own.is_expression &&
                             plain_word(own.names[c]) != plain_word(name);
    if (is_doubtful && !wishes.reference && !is_listed(alias, wishes.columns)) {
      refuse(
          "the inputs' columns differ: {} is {} in {}, but {} in {}; name {} in --columns to map "
          "them as one, or in --drop-columns",
          alias, name, first_, own.names[c], own.name, alias);
    }
  }
  if (pairs.empty()) return;
  joint_.warnings.push_back(fmt::format("{} names columns otherwise than {}; joined {}.", own.name,
                                        first_, abridged(pairs)));
}

}  // namespace bigmap
