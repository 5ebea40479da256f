#include "export/arrays.hpp"

#include <algorithm>
#include <array>

#include "assess/summary.hpp"
#include "core/text.hpp"
#include "table/table.hpp"

namespace bigmap {
namespace {

using Names = std::vector<std::string>;

Names axes(std::size_t dimensions) { return split(dimensions == 3 ? "x,y,z" : "x,y", ','); }

Names numbered(std::string_view stem, std::size_t count) {
  Names names;
  for (std::size_t i = 0; i < count; ++i) names.push_back(fmt::format("{}_{}", stem, i));
  return names;
}

const Section& section_of(Run& run, std::string_view name) { return run.catalogue().section(name); }

/// As many columns of a section, from `first` on, as there are `names`.
Columns stored(Run& run, std::string_view name, Names names, std::size_t first = 0) {
  const Section& section = section_of(run, name);
  const std::size_t offset = first * size_of(section.type);
  const std::size_t size = names.size() * size_of(section.type);
  return {
      std::move(names), section.type,
      [=, stride = section.row_bytes(), memory = run.open(name, section.type)](std::size_t row) {
        return std::string_view(memory.get() + row * stride + offset, size);
      }};
}

Sheet whole_section(Run& run, std::string_view name, Names names) {
  return {section_of(run, name).rows, {stored(run, name, std::move(names))}};
}

Sheet matrix(Run& run, std::string_view name) {
  const Section& section = section_of(run, name);
  return whole_section(run, name,
                       section.header.empty() ? numbered(name, section.columns) : section.header);
}

Sheet vector(Run& run, std::string_view name) {
  Sheet sheet = whole_section(run, name, {std::string(name.substr(0, name.size() - 1))});
  sheet.row_shape.emplace();
  return sheet;
}

Sheet positions(Run& run, std::string_view name) {
  return whole_section(run, name, axes(section_of(run, name).columns));
}

Sheet layers(Run& run, std::string_view name) {
  const std::size_t dimensions = run.options().integer("dimensions");
  Names names;
  for (std::size_t i = 0; i < section_of(run, name).columns; ++i) {
    names.push_back(fmt::format("{}_{}", "xyz"[i % dimensions], i / dimensions));
  }
  return whole_section(run, name, std::move(names));
}

Sheet peaks(Run& run, std::string_view name) {
  Names names = axes(section_of(run, name).columns - 1);
  names.emplace_back("density");
  return whole_section(run, name, std::move(names));
}

Sheet on_grid(Run& run, std::string_view name) {
  Sheet sheet = matrix(run, name);
  if (section_of(run, name).columns > sheet.rows) sheet.row_shape.emplace(2, sheet.rows);
  return sheet;
}

Sheet data(Run& run, std::string_view name) {
  const Table table(run);
  if (!table.is_sparse()) return whole_section(run, name, table.names());
  const Type type = section_of(run, "data/values").type;
  const auto read = [table, size = size_of(type), starts = run.open<std::int64_t>("data/starts"),
                     values = run.open("data/values", type),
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
  if (run.has("ids")) return column("id", [ids = Ids(run)](std::size_t row) { return ids[row]; });
  return column("id", [](std::size_t row) { return static_cast<std::int64_t>(row); });
}

Columns annotation_column(std::string name, const Annotation& annotation) {
  if (annotation.is_numeric()) {
    return column(std::move(name),
                  [annotation](std::size_t row) { return annotation.numbers(row); });
  }
  return column(std::move(name), [annotation](std::size_t row) { return annotation.text(row); });
}

Sheet points(Run& run, std::string_view /*name*/) {
  Sheet sheet{run.catalogue().count("rows"), result_columns(run)};
  sheet.parts.insert(sheet.parts.begin(), id_column(run));
  std::set<std::string> taken = {"id", "x", "y", "cluster", "basin"};
  for (const std::string& name : sheet.names()) taken.insert(name);
  for (const Annotation& annotation : open_annotations(run)) {
    sheet.parts.push_back(annotation_column(claim_name(annotation.name, taken), annotation));
  }
  return sheet;
}

Sheet summary(Run& run, std::string_view /*name*/) {
  const Table table(run);
  const auto found = std::make_shared<const Summary>(summarise(run, table));
  Sheet sheet{found->clusters.size()};
  const auto add = [&](std::string name, auto cell) {
    sheet.parts.push_back(
        column(std::move(name), [found, cell](std::size_t row) { return cell(*found, row); }));
  };
  add("cluster", [](const Summary&, std::int64_t row) { return row; });
  add("size",
      [](const Summary& all, std::size_t row) -> std::int64_t { return all.clusters[row].size; });
  for (std::size_t axis = 0; axis < section_of(run, "embedding").columns; ++axis) {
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
  return sheet;
}

struct Exportable {
  const char* name;
  Sheet (*open)(Run&, std::string_view name);
  const char* needs;  // The section that it cannot do without.
  const char* made_by = "";
};

constexpr const char* by_ptsne = "; it comes from --method ptsne";

constexpr std::array exportables = std::to_array<Exportable>({
    {"points", points, "column_names"},
    {"embedding", positions, "embedding"},
    {"layers", layers, "layers", by_ptsne},
    {"clusters", vector, "clusters"},
    {"basins", vector, "basins"},
    {"density", on_grid, "density"},
    {"cell_basins", on_grid, "cell_basins"},
    {"grid", positions, "grid"},
    {"precisions", vector, "precisions", "; --method none fits no precisions"},
    {"kde_precisions", vector, "kde_precisions"},
    {"data", data, "column_names"},
    {"prepared", matrix, "prepared"},
    {"trace", matrix, "trace", "; --method none has no epochs"},
    {"merges", matrix, "merges"},
    {"summary", summary, "clusters"},
    {"neighbours", matrix, "neighbours", "; it comes from --method auto"},
    {"peaks", peaks, "peaks"},
    {"basin_clusters", vector, "basin_clusters"},
    {"start", positions, "start", "; a random start is not stored"},
    {"spillover", matrix, "spillover", "; it comes from an FCS file that has one"},
});

}  // namespace

std::vector<Columns> result_columns(Run& run) {
  const std::string& map = run.job().map_name;
  std::vector<Columns> parts;
  if (run.has("embedding")) {
    parts.push_back(stored(run, "embedding", axes(section_of(run, "embedding").columns)));
  }
  if (run.has("clusters")) parts.push_back(stored(run, "clusters", {"cluster"}));
  if (run.has("basins")) parts.push_back(stored(run, "basins", {"basin"}));
  if (!run.has("clusters")) {
    run.warn(fmt::format("{0} has no {1} yet; finish it with: bigmap resume {0}", map,
                         parts.empty() ? "positions or clusters" : "clusters"));
  }
  return parts;
}

Sheet open_sheet(Run& run, std::string_view name) {
  const auto* found = std::ranges::find(exportables, name, &Exportable::name);
  if (found == exportables.end()) {
    Names names;
    for (const Exportable& exportable : exportables) names.emplace_back(exportable.name);
    refuse("there is no array \"{}\" among {}{}", name, join(names, ", "), suggestion(name, names));
  }
  if (run.has(found->needs)) return found->open(run, name);
  const std::string& map = run.job().map_name;
  if (run.catalogue().finished()) {
    refuse("{} has no array \"{}\"{}", map, name, found->made_by);
  }
  refuse("{0} has no array \"{1}\" yet; finish it with: bigmap resume {0}", map, name);
}

}  // namespace bigmap
