#include "formats/h5ad/write_h5ad.hpp"

#include <algorithm>
#include <cerrno>
#include <unordered_map>

#include "formats/h5ad/h5ad_elements.hpp"
#include "schema/cluster_keys.hpp"
#include "schema/input_keys.hpp"
#include "schema/map_keys.hpp"
#include "system/path.hpp"
#include "table/table.hpp"

namespace bigmap::h5ad {
namespace {

using Names = std::vector<std::string>;

/// The columns of a data frame that is yet to be written.
struct Frame {
  Names keys;
  std::vector<TypedColumn> columns;

  void add(std::string key, TypedColumn column) {
    keys.push_back(std::move(key));
    columns.push_back(std::move(column));
  }
  void write(const Handle& file, const char* key, std::size_t rows, const Columns& index) const {
    const Handle frame = add_frame(file, key, rows, index, keys);
    for (std::size_t c = 0; c < keys.size(); ++c) add_column(frame, keys[c], rows, columns[c]);
  }
};

Columns text_cells(Names texts) {
  return column("", [texts = std::move(texts)](std::size_t row) { return texts[row]; });
}

void add_section(const Handle& parent, const std::string& key, Run& run, const SectionKey& stored) {
  const Section& section = run.catalogue().section(stored);
  add_array(parent, key, section.type, {section.rows, section.columns},
            run.open_bytes(stored).get());
}

void add_values(const Handle& file, Run& run, const Table& table) {
  if (!table.is_sparse()) return add_section(file, "X", run, section::data);
  add_sparse(file, "X",
             {table.rows(), table.columns(), run.catalogue().section(section::data_values).type,
              run.open(section::data_starts).data, run.open(section::data_indices).data,
              run.open_bytes(section::data_values).get()});
}

/// Groups that are numbered from 0, with their numbers as text, as Scanpy has its own.
TypedColumn numbered_groups(const Array<const std::int32_t>& codes) {
  Annotation groups{.codes = codes, .is_labels = true};
  const std::int32_t last = std::ranges::max(codes.all());
  for (std::int32_t code = 0; code <= last; ++code) groups.levels.push_back(std::to_string(code));
  return typed_column(groups);
}

Frame results_of(Run& run) {
  Frame results;
  results.add("cluster", numbered_groups(run.open(section::clusters)));
  results.add("basin", numbered_groups(run.open(section::basins)));
  return results;
}

/// Text becomes categories, as anndata itself saves it, unless it names each row.
TypedColumn obs_column(Annotation annotation) {
  TypedColumn typed = typed_column(annotation);
  if (typed.cells.type != Type::text || typed.is_categorical || annotation.type.is_nullable) {
    return typed;
  }
  if (!annotation.type.values || annotation.levels.size() < annotation.codes.rows) {
    annotation.is_labels = true;
    typed = typed_column(annotation);
  }
  typed.is_missing = nullptr;
  return typed;
}

void add_obs(const Handle& file, Run& run, Frame obs, std::size_t rows) {
  std::vector<Annotation> annotations = open_annotations(run);
  Names names;
  for (const Annotation& annotation : annotations) {
    names.push_back(annotation.name);
    std::ranges::replace(names.back(), '/', '_');  // HDF5 would take it for a path.
  }
  std::set<std::string> taken = {"_index", "", "."};
  taken.insert(obs.keys.begin(), obs.keys.end());
  names = claim_names(run, names, taken);
  for (std::size_t a = 0; a < names.size(); ++a) {
    obs.add(names[a], obs_column(std::move(annotations[a])));
  }
  obs.write(file, "obs", rows, column("", [ids = Ids(run)](std::size_t row) { return ids[row]; }));
}

/// As anndata's var_names_make_unique: the second A is A-1, unless that is taken.
Names made_unique(Names names) {
  std::set<std::string> taken(names.begin(), names.end());
  std::unordered_map<std::string, std::size_t> copies;
  for (std::string& name : names) {
    const auto [seen, is_first] = copies.try_emplace(name);
    while (!is_first) {
      name = fmt::format("{}-{}", seen->first, ++seen->second);
      if (taken.insert(name).second) break;
    }
  }
  return names;
}

/// Scanpy refuses to plot a key that both a column and one of the `results` have.
void add_var(const Handle& file, Run& run, const Table& table, const Names& results) {
  const Names names =
      claim_names(run, made_unique(table.names()), {results.begin(), results.end()});
  Frame var;
  const auto add_texts = [&](const char* key, const SectionOf<char>& stored) {
    if (run.has(stored)) var.add(key, {text_cells(run.open_text(stored))});
  };
  add_texts("alias", section::column_aliases);
  if (run.has(section::mapped_columns)) {
    std::vector<std::uint8_t> is_mapped(table.columns());
    const auto mapped = run.open(section::mapped_columns);
    for (const std::int32_t c : mapped.all()) is_mapped.at(c) = 1;
    var.add("mapped", {column("", [is_mapped](std::size_t c) { return is_mapped[c]; }), true});
  }
  if (run.has(section::feature_types)) add_texts("gene_ids", section::column_aliases);
  add_texts("feature_types", section::feature_types);
  if (names != table.names()) add_texts("input_name", section::column_names);
  var.write(file, "var", names.size(), text_cells(names));
}

void add_graph(const Handle& obsp, const Handle& uns, const NeighbourGraph& graph,
               const std::string& scratch) {
  add_sparse(obsp, "distances", *graph.distances, scratch);
  add_sparse(obsp, "connectivities", *graph.connectivities, scratch);
  const Handle neighbors = add_dictionary(uns, "neighbors");
  add_scalar(neighbors, "distances_key", "distances");
  add_scalar(neighbors, "connectivities_key", "connectivities");
  const Handle params = add_dictionary(neighbors, "params");
  add_scalar(params, "n_neighbors", static_cast<std::int64_t>(graph.neighbours + 1));
  add_scalar(params, "method", "umap");
  add_scalar(params, "metric", graph.metric);
}

void add_all(const Handle& file, Run& run, const std::optional<NeighbourGraph>& graph) {
  const Table table(run);
  const Frame results = results_of(run);
  set_encoding(file, "anndata", "0.1.0");
  add_values(file, run, table);
  add_obs(file, run, results, table.rows());
  add_var(file, run, table, results.keys);
  add_section(add_dictionary(file, "obsm"), "X_bigmap", run, section::embedding);
  const Handle obsp = add_dictionary(file, "obsp"), uns = add_dictionary(file, "uns");
  if (graph) add_graph(obsp, uns, *graph, run.job().options.text(option::scratch));
  for (const char* key : {"layers", "varm", "varp"}) add_dictionary(file, key);
}

}  // namespace
}  // namespace bigmap::h5ad

void bigmap::write_h5ad(Run& run, const std::string& path,
                        const std::optional<NeighbourGraph>& graph) {
  File target = File::beside(path);
  try {
    errno = 0;
    hdf5::Handle file = hdf5::attach(target, true);
    h5ad::add_all(file, run, graph);
    h5ad::checked(H5Fflush(*file, H5F_SCOPE_LOCAL));
    h5ad::checked(H5Fclose(file.release()));
  } catch (const h5ad::WriteFailure& failure) {
    fail_system(failure.code != 0 ? failure.code : EIO, "write " + short_path(path));
  }
  target.publish(path, true);
}
