#include "export/exportables.hpp"

#include <algorithm>
#include <array>

#include "assess/summary.hpp"
#include "export/neighbour_graph.hpp"
#include "export/study_tables.hpp"
#include "schema/cluster_keys.hpp"
#include "schema/input_keys.hpp"
#include "schema/map_keys.hpp"
#include "schema/preparation_keys.hpp"
#include "table/stored_columns.hpp"
#include "table/table.hpp"
#include "table/typed_column.hpp"
#include "text/strings.hpp"

namespace bigmap {
namespace {

using Names = std::vector<std::string>;

Names numbered(std::string_view stem, std::size_t count) {
  Names names;
  for (std::size_t i = 0; i < count; ++i) names.push_back(fmt::format("{}_{}", stem, i));
  return names;
}

const Section& section_of(Run& run, const SectionKey& key) { return run.catalogue().section(key); }

Sheet whole_section(Run& run, const SectionKey& key, Names names) {
  return {section_of(run, key).rows, {stored_columns(run, key, std::move(names))}};
}

Sheet matrix(Run& run, const SectionKey& key) {
  const Section& section = section_of(run, key);
  return whole_section(
      run, key, section.header.empty() ? numbered(key.name(), section.columns) : section.header);
}

/// `prepared` is handed out centred, though it may be stored as it came.
Sheet centred(Run& run, const SectionKey& key) {
  if (!run.has(section::preparation_shift)) return matrix(run, key);
  const auto rows = run.open(section::prepared);
  const auto read = [rows, shift = run.open(section::preparation_shift),
                     values = std::vector<float>(rows.columns)](std::size_t row) mutable {
    for (std::size_t j = 0; j < values.size(); ++j) {
      values[j] = static_cast<float>(rows(row, j) - shift(j));
    }
    return std::string_view(reinterpret_cast<const char*>(values.data()), rows[row].size_bytes());
  };
  return {rows.rows, {{numbered(key.name(), rows.columns), Type::f32, read}}};
}

Sheet vector(Run& run, const SectionKey& key) {
  const std::string_view name = key.name();
  Sheet sheet = whole_section(run, key, {std::string(name.substr(0, name.size() - 1))});
  sheet.row_shape.emplace();
  return sheet;
}

Sheet positions(Run& run, const SectionKey& key) {
  return whole_section(run, key, axis_names(section_of(run, key).columns));
}

Sheet layers(Run& run, const SectionKey& key) {
  const std::size_t dimensions = run.options().integer(option::dimensions);
  Names names;
  for (std::size_t i = 0; i < section_of(run, key).columns; ++i) {
    names.push_back(fmt::format("{}_{}", "xyz"[i % dimensions], i / dimensions));
  }
  return whole_section(run, key, std::move(names));
}

Sheet peaks(Run& run, const SectionKey& key) {
  Names names = axis_names(section_of(run, key).columns - 1);
  names.emplace_back("density");
  return whole_section(run, key, std::move(names));
}

Sheet on_grid(Run& run, const SectionKey& key) {
  Sheet sheet = matrix(run, key);
  if (section_of(run, key).columns > sheet.rows) sheet.row_shape.emplace(2, sheet.rows);
  return sheet;
}

Sheet data(Run& run, const SectionKey& /*key*/) {
  const Table table(run);
  if (!table.is_sparse()) return whole_section(run, section::data, table.names());
  const Type type = section_of(run, section::data_values).type;
  const auto read = [table, size = size_of(type), starts = run.open(section::data_starts),
                     values = run.open_bytes(section::data_values),
                     dense = std::string()](std::size_t row) mutable -> std::string_view {
    dense.assign(table.columns() * size, '\0');
    const char* value = values.get() + starts(row) * size;
    for (const std::size_t index : table.indices(row)) {
      std::copy_n(value, size, &dense[index * size]);
      value += size;
    }
    return dense;
  };
  return {table.rows(), {{table.names(), type, read}}};
}

Columns id_column(Run& run) {
  if (run.has(section::ids))
    return column("id", [ids = Ids(run)](std::size_t row) { return ids[row]; });
  return column("id", [](std::size_t row) { return static_cast<std::int64_t>(row); });
}

Columns annotation_column(std::string name, const Annotation& annotation) {
  const auto from = std::make_shared<const Annotation>(annotation);
  Columns part = column("", [from](std::size_t row) { return from->text(row); });
  if (from->integers.data != nullptr) {
    if (const TypedColumn exact = typed_column(*from); !exact.is_missing) part = exact.cells;
  } else if (from->is_numeric()) {
    part = column("", [from](std::size_t row) { return from->numbers(row); });
  }
  part.names = {std::move(name)};
  part.typed = [from] { return typed_column(*from); };
  return part;
}

Sheet points(Run& run, const SectionKey& /*key*/) {
  Sheet sheet{run.catalogue().get(fact::rows), result_columns(run)};
  sheet.parts.insert(sheet.parts.begin(), id_column(run));
  std::set<std::string> taken = {"id", "x", "y", "cluster", "basin"};
  for (const std::string& name : sheet.names()) taken.insert(name);
  const std::vector<Annotation> annotations = open_annotations(run);
  Names names;
  for (const Annotation& annotation : annotations) names.push_back(annotation.name);
  names = claim_names(run, names, taken);
  for (std::size_t a = 0; a < names.size(); ++a) {
    sheet.parts.push_back(annotation_column(names[a], annotations[a]));
  }
  return sheet;
}

Sheet summary(Run& run, const SectionKey& /*key*/) {
  const Table table(run);
  const auto found = std::make_shared<const Summary>(summarise(run, Readings(run)));
  Sheet sheet{found->clusters.size()};
  const auto add = [&](std::string name, auto cell) {
    sheet.parts.push_back(
        column(std::move(name), [found, cell](std::size_t row) { return cell(*found, row); }));
  };
  add("cluster", [](const Summary&, std::int64_t row) { return row; });
  add("size",
      [](const Summary& all, std::size_t row) -> std::int64_t { return all.clusters[row].size; });
  for (std::size_t axis = 0; axis < section_of(run, section::embedding).columns; ++axis) {
    add(fmt::format("peak_{}", "xyz"[axis]),
        [axis](const Summary& all, std::size_t row) { return all.clusters[row].peak[axis]; });
  }
  add("peak_density",
      [](const Summary& all, std::size_t row) { return all.clusters[row].peak_density; });
  for (const auto side : {&Marks::high, &Marks::low}) {
    add(side == &Marks::high ? "high" : "low", [side, table](const Summary& all, std::size_t row) {
      Names names;
      for (const std::size_t mark : all.marks[row].*side) names.push_back(table.names()[mark]);
      return join(names, ", ");
    });
  }
  add_names(run, sheet);
  return sheet;
}

struct Exportable {
  const char* name;
  Sheet (*open)(Run&, const SectionKey& key);
  SectionKey needs;  // The section that it cannot do without, which `open` is given.
  const char* made_by = "";
};

constexpr const char* by_ptsne = "; it comes from --method ptsne";
constexpr const char* by_auto = "; it comes from --method auto";
constexpr const char* by_cutting =
    "; a map of release 1.0 gets it from bigmap cluster --clusters K";

constexpr std::array exportables = std::to_array<Exportable>({
    {"points", points, section::column_names},
    {"embedding", positions, section::embedding},
    {"layers", layers, section::layers, by_ptsne},
    {"clusters", vector, section::clusters},
    {"basins", vector, section::basins},
    {"density", on_grid, section::density},
    {"cell_basins", on_grid, section::cell_basins},
    {"grid", positions, section::grid},
    {"precisions", vector, section::precisions, "; --method none fits no precisions"},
    {"kde_precisions", vector, section::kde_precisions},
    {"data", data, section::column_names},
    {"prepared", centred, section::prepared, "; bits are mapped as they are in \"data\""},
    {"trace", matrix, section::trace, "; --method none has no epochs"},
    {"merges", matrix, section::merges},
    {"summary", summary, section::clusters},
    {"neighbours", matrix, section::neighbours, by_auto},
    {"neighbour_distances", neighbour_distances, section::neighbours, by_auto},
    {"neighbour_weights", neighbour_weights, section::neighbours, by_auto},
    {"peaks", peaks, section::peaks},
    {"basin_clusters", vector, section::basin_clusters},
    {"start", positions, section::start, "; a random start is not stored"},
    {"spillover", matrix, section::spillover, "; it comes from an FCS file that has one"},
    {"markers", markers_table, section::clusters},
    {"medians", medians_table, section::clusters},
    {"abundance", abundance_table, section::clusters},
    {"names", names_table, section::clusters},
    {"levels", matrix, section::levels, by_cutting},
    {"confidence", vector, section::confidence, by_cutting},
});

}  // namespace

Sheet open_sheet(Run& run, std::string_view name) {
  const auto* found = std::ranges::find(exportables, name, &Exportable::name);
  if (found == exportables.end()) {
    Names names;
    for (const Exportable& exportable : exportables) names.emplace_back(exportable.name);
    refuse("there is no array \"{}\" among {}{}", name, join(names, ", "), suggestion(name, names));
  }
  if (run.job().options.is_given(option::by) && name != "abundance") {
    refuse("--by does not apply to \"{}\", only to abundance", name);
  }
  if (run.has(found->needs)) return found->open(run, found->needs);
  const std::string& map = run.job().map_name;
  if (run.catalogue().finished()) {
    refuse("{} has no array \"{}\"{}", map, name, found->made_by);
  }
  refuse("{0} has no array \"{1}\" yet; finish it with: bigmap resume {0}", map, name);
}

}  // namespace bigmap
