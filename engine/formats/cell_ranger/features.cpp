#include "formats/cell_ranger/features.hpp"

#include <algorithm>

#include "text/strings.hpp"

namespace bigmap {

void name_features(Features features, Head& head) {
  if (features.ids.size() != head.columns || features.names.size() != head.columns ||
      (!features.kinds.empty() && features.kinds.size() != head.columns)) {
    refuse("{} lists {} features, but the matrix has {}; use the files of one Cell Ranger run",
           features.place, with_commas(features.names.size()), with_commas(head.columns));
  }
  head.is_expression = true;
  head.names = std::move(features.names);
  if (features.ids != head.names) head.aliases = std::move(features.ids);
  if (!features.kinds.empty() && !features.kinds[0].empty()) head.feature_types = features.kinds;

  constexpr std::string_view gene = "Gene Expression";
  const std::size_t genes = std::ranges::count(features.kinds, gene);
  if (genes == 0 || genes == head.columns) return;
  for (const std::string& kind : features.kinds) head.unmapped.push_back(kind != gene);
  head.notes.push_back(fmt::format(
      "{} features that are not genes are kept, but left out of the map unless --columns is given.",
      with_commas(head.columns - genes)));
}

}  // namespace bigmap
