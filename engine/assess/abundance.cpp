#include "assess/abundance.hpp"

#include "schema/cluster_keys.hpp"
#include "schema/input_keys.hpp"
#include "table/categories.hpp"
#include "text/strings.hpp"

namespace bigmap {
namespace {

std::string counted_by(Run& run) {
  for (const std::string& name : {run.job().options.text(option::by), sample_annotation(run),
                                  run.catalogue().get(fact::labels)}) {
    if (!name.empty()) return name;
  }
  const std::vector<std::string> names = annotation_names(run);
  refuse("{} has no batch, source or labels to count by; name {} with --by", run.job().map_name,
         names.empty() ? "a column" : "one of " + abridged(names));
}

}  // namespace

Abundance count_abundance(Run& run) {
  const Annotation by = open_categories(run, option::by, counted_by(run));
  const auto clusters = run.open(section::clusters);
  Abundance found{by.name};
  const std::vector<std::size_t> sizes = category_sizes(by);
  std::vector<std::size_t> places;
  for (std::size_t code = 0; code < sizes.size(); ++code) {
    places.push_back(found.samples.size());
    if (sizes[code] == 0) continue;
    found.samples.push_back(code < by.levels.size() ? by.levels[code] : "");
    found.sample_sizes.push_back(sizes[code]);
  }
  found.cluster_sizes.resize(run.catalogue().get(fact::clusters));
  found.rows = run.share<std::int64_t>(found.cluster_sizes.size(), found.samples.size());
  for (std::size_t row = 0; row < clusters.rows; ++row) {
    ++found.cluster_sizes[clusters(row)];
    ++found.rows(clusters(row), by.codes(row) < 0 ? places.back() : places[by.codes(row)]);
  }
  return found;
}

}  // namespace bigmap
