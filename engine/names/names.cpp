#include "names/names.hpp"

#include <algorithm>
#include <charconv>
#include <map>

#include "formats/delimited/keyed_list.hpp"
#include "formats/streams/encoding.hpp"
#include "schema/cluster_keys.hpp"
#include "schema/input_keys.hpp"
#include "schema/study_keys.hpp"
#include "table/categories.hpp"
#include "text/strings.hpp"

namespace bigmap {
namespace {

/// A cluster's rows by their names, commonest first. Rows with no name have an empty one.
struct Makeup {
  std::vector<std::pair<std::string, std::size_t>> parts;
  std::size_t rows = 0;

  std::string label() const {
    if (!parts.empty() && 10 * parts[0].second >= 9 * rows) return parts[0].first;
    std::vector<std::string> shown;
    for (const auto& [name, count] : parts) {
      if (name.empty() || 10 * count < rows) continue;
      shown.push_back(fmt::format("{} ({}%)", name, (100 * count + rows / 2) / rows));
    }
    return join(shown, ", ");
  }
};

std::vector<Makeup> store_makeups(Run& run, const Annotation& names) {
  const auto clusters = run.open(section::clusters);
  std::vector<std::map<std::int32_t, std::size_t>> counts(run.catalogue().get(fact::clusters));
  for (std::size_t row = 0; row < clusters.rows; ++row) ++counts[clusters(row)][names.codes(row)];
  std::vector<Makeup> makeups;
  std::vector<std::string> labels;
  for (const auto& own : counts) {
    Makeup& makeup = makeups.emplace_back();
    for (const auto& [code, count] : own) {
      makeup.parts.emplace_back(code < 0 ? "" : names.levels[code], count);
      makeup.rows += count;
    }
    std::ranges::stable_sort(makeup.parts, std::greater{}, [](auto& part) { return part.second; });
    labels.push_back(makeup.label());
  }
  run.lead([&](Store& store) { store.put_text(section::names, labels); });
  return makeups;
}

/// The new name of each cluster that gets one.
class Requests {
 public:
  explicit Requests(Run& run) : now_(cluster_names(run)) {
    const Job& job = run.job();
    if (job.options.is_given(option::names)) {
      read_keyed_list(job.options.text(option::names), {"cluster", "name"},
                      [&](std::span<const std::string> fields, const std::string& place) {
                        const std::string bare = fields[1].substr(fields[1].starts_with('\''));
                        add(fields[0], as_exported(bare) == fields[1] ? bare : fields[1],
                            place + ": ");
                      });
    }
    for (const std::string& pair : job.inputs) {
      const std::size_t equals = pair.find('=');
      add(pair.substr(0, equals), to_utf8(pair.substr(equals + 1)), "");
    }
    // An exported table that comes back must not make "A (60%), B (40%)" a name.
    const auto is_as_shown = [&](const auto& one) { return one.second == now_[one.first]; };
    if (job.inputs.empty()) std::erase_if(names, is_as_shown);
  }

  std::map<std::size_t, std::string> names;

 private:
  void add(const std::string& number, const std::string& name, const std::string& place) {
    std::size_t cluster = now_.size();
    const char* end = number.data() + number.size();
    if (std::from_chars(number.data(), end, cluster).ptr != end || cluster >= now_.size()) {
      refuse("{}there is no cluster {} to name; they are numbered from 0 to {}", place,
             in_quotes(number), now_.size() - 1);
    }
    if (const auto [old, is_new] = names.emplace(cluster, name); !is_new && old->second != name) {
      refuse("{}cluster {} is given two names, {} and {}; give it one", place, cluster,
             in_quotes(old->second), in_quotes(name));
    }
  }

  std::vector<std::string> now_;
};

/// The rows' names after the requests, without those that no row has any more.
Annotation renamed(Run& run, Annotation names, const Requests& requests) {
  const auto clusters = run.open(section::clusters);
  std::vector<std::optional<std::int32_t>> given(run.catalogue().get(fact::clusters));
  for (const auto& [cluster, name] : requests.names) {
    const auto code = std::ranges::find(names.levels, name) - names.levels.begin();
    given[cluster] = name.empty() ? -1 : static_cast<std::int32_t>(code);
    if (!name.empty() && code == std::ssize(names.levels)) names.levels.push_back(name);
  }
  const auto code_of = [&](std::size_t row) {
    return given[clusters(row)].value_or(names.codes.data != nullptr ? names.codes(row) : -1);
  };
  std::vector<std::int32_t> places(names.levels.size() + 1, -1);
  for (std::size_t row = 0; row < clusters.rows; ++row) places[code_of(row) + 1] = 0;
  places[0] = -1;
  Annotation result{names.name};
  for (std::size_t code = 0; code < names.levels.size(); ++code) {
    if (places[code + 1] < 0) continue;
    places[code + 1] = static_cast<std::int32_t>(result.levels.size());
    result.levels.push_back(names.levels[code]);
  }
  const auto codes = run.share<std::int32_t>(clusters.rows);
  run.once([&] {
    for (std::size_t row = 0; row < clusters.rows; ++row) codes(row) = places[code_of(row) + 1];
  });
  result.codes = codes.frozen();
  return result;
}

}  // namespace

std::vector<std::string> cluster_names(Run& run) {
  if (run.has(section::names)) return run.open_text(section::names);
  return std::vector<std::string>(run.catalogue().get(fact::clusters));
}

/// The job `name`.
void name_clusters(Run& run) {
  Catalogue& catalogue = run.catalogue();
  if (!catalogue.finished()) {
    refuse("{0} has no clusters to name yet; finish it with: bigmap resume {0}",
           run.job().map_name);
  }
  const Requests requests(run);
  if (requests.names.empty()) return;

  const std::vector<std::string> taken = annotation_names(run);
  if (!catalogue.has(fact::names)) {
    std::string title = "name";
    while (std::ranges::count(taken, title) > 0) title.insert(0, "cluster_");
    catalogue.set(fact::names, title);
    catalogue.set(fact::stages, catalogue.get(fact::stages) + " names");
  }
  const std::string title = catalogue.get(fact::names);
  const Annotation names =
      renamed(run, open_annotation(run, title).value_or(Annotation{title}), requests);
  put_annotation(run, std::ranges::find(taken, title) - taken.begin(), names);
  store_makeups(run, names);
  run.finish();
}

/// The stage `names`: finds the names in new clusters.
void follow_names(Run& run) {
  constexpr std::size_t most_told = 5;
  const Annotation names = open_annotation(run, run.catalogue().get(fact::names)).value();
  std::vector<std::string> mixed;
  for (std::size_t cluster = 0; const Makeup& makeup : store_makeups(run, names)) {
    std::vector<std::string> parts;
    for (const auto& [name, count] : makeup.parts) {
      parts.push_back(with_commas(count) + ' ' + (name.empty() ? "unnamed" : in_quotes(name)));
    }
    if (parts.size() > 1)
      mixed.push_back(fmt::format("cluster {} has {}", cluster, abridged(parts)));
    ++cluster;
  }
  if (mixed.empty()) {
    return run.note("Every row keeps its name, though its cluster's number may have changed.");
  }
  if (const std::size_t count = mixed.size(); count > most_told) {
    mixed.resize(most_told);
    mixed.push_back(fmt::format("and so do {} more", count - most_told));
  }
  run.warn("every row keeps its name, so the new clusters mix names: " + join(mixed, "; "));
}

}  // namespace bigmap
