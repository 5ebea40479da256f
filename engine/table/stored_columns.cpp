#include "table/stored_columns.hpp"

#include "schema/cluster_keys.hpp"
#include "schema/map_keys.hpp"
#include "text/strings.hpp"

namespace bigmap {

std::vector<std::string> axis_names(std::size_t dimensions) {
  return split(dimensions == 3 ? "x,y,z" : "x,y", ',');
}

Columns stored_columns(Run& run, const SectionKey& key, std::vector<std::string> names) {
  const Section& section = run.catalogue().section(key);
  const std::size_t size = names.size() * size_of(section.type);
  return {std::move(names), section.type,
          [=, stride = section.row_bytes(), memory = run.open_bytes(key)](std::size_t row) {
            return std::string_view(memory.get() + row * stride, size);
          }};
}

std::vector<Columns> result_columns(Run& run) {
  const std::string& map = run.job().map_name;
  std::vector<Columns> parts;
  if (run.has(section::embedding)) {
    parts.push_back(stored_columns(
        run, section::embedding, axis_names(run.catalogue().section(section::embedding).columns)));
  }
  if (run.has(section::clusters))
    parts.push_back(stored_columns(run, section::clusters, {"cluster"}));
  if (run.has(section::basins)) parts.push_back(stored_columns(run, section::basins, {"basin"}));
  if (!run.has(section::clusters)) {
    run.warn(fmt::format("{0} has no {1} yet; finish it with: bigmap resume {0}", map,
                         parts.empty() ? "positions or clusters" : "clusters"));
  }
  return parts;
}

}  // namespace bigmap
