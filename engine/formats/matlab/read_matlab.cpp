#include "formats/matlab/read_matlab.hpp"

#include <algorithm>

#include "formats/hdf5/hdf5_matrix.hpp"
#include "formats/hdf5/hdf5_turned.hpp"
#include "formats/sources/named_arrays.hpp"
#include "formats/sources/sparse_entries.hpp"
#include "formats/streams/encoding.hpp"

namespace bigmap::hdf5 {
namespace {

/// Its name and shape are as MATLAB shows them.
struct Variable : NamedArray {
  std::string path;
  std::string kind;  // Its class.
  bool is_sparse = false;
};

Variable describe_variable(const Node& node) {
  Variable variable{{node.path(), node.shape()}, node.path()};
  std::ranges::replace(variable.name, '/', '.');
  std::ranges::reverse(variable.shape);
  if (const auto kind = node.attribute("MATLAB_class")) variable.kind = kind->texts(0, 1)[0];
  std::optional<Node> values = node;
  if (const auto rows = node.attribute("MATLAB_sparse")) {
    const std::uint64_t starts = std::max<std::uint64_t>(node.at("jc").size(), 1);
    variable.shape = {rows->numbers<std::uint64_t>(0, 1)[0], starts - 1};
    variable.is_sparse = true;
    values = node.find("data");
    if (!values) return variable;  // All its values are 0.
  }
  // An empty array holds its shape, and an object such as a table holds references to its parts.
  if (node.attribute("MATLAB_empty")) variable.shape = {0, 0};
  const bool is_object = node.attribute("MATLAB_object_decode").has_value();
  if (is_object) variable.shape.clear();
  if (!values->is_group() && !values->children().empty()) variable.kind.insert(0, "complex ");
  variable.is_numeric =
      !is_object && variable.kind != "char" && values->type().value_or(Type::text) != Type::text;
  return variable;
}

/// `budget` bounds the search, since groups may contain themselves.
void add_variables(const Node& group, int depth, int& budget, std::vector<Variable>& variables) {
  for (const std::string& key : group.children()) {
    if (key.starts_with('#') || --budget < 0) continue;
    const Node node = group.at(key);
    if (node.is_group() && !node.attribute("MATLAB_sparse")) {
      if (depth > 0) add_variables(node, depth - 1, budget, variables);
    } else {
      variables.push_back(describe_variable(node));
    }
  }
}

/// Compressed columns: `jc` says where each starts among the rows `ir` and the values `data`.
std::unique_ptr<Source> read_sparse_variable(const Node& group, std::uint64_t rows,
                                             std::uint64_t columns, const std::string& scratch) {
  check_shape(group.name(), rows, columns);
  const auto starts = group.at("jc").numbers<std::uint64_t>(0, columns + 1);
  const auto refuse_parts = [&] {
    refuse("{}: the parts of the sparse matrix do not fit its shape; save the file again",
           group.name());
  };
  if (starts[0] != 0 || !std::ranges::is_sorted(starts)) refuse_parts();
  auto entries = std::make_unique<Entries>(scratch);
  entries->columns = columns;
  entries->promised_rows = rows;
  if (starts.back() > 0) {
    const Node places = group.at("ir"), values = group.at("data");
    entries->type = *values.type();
    for (std::uint64_t first = 0, column = 0; first < starts.back();) {
      const std::uint64_t count = std::min<std::uint64_t>(starts.back() - first, 1 << 16);
      const auto row = places.numbers<std::uint64_t>(first, count);
      const auto value = values.numbers<double>(first, count);
      for (std::uint64_t k = 0; k < count; ++k, ++first) {
        while (first >= starts[column + 1]) ++column;
        if (row[k] >= rows) refuse_parts();
        entries->add(row[k], column, value[k]);
      }
    }
  }
  entries->finish(rows);
  return entries;
}

std::unique_ptr<Source> read_dense_variable(const Node& root, const Variable& variable,
                                            const Reading& reading) {
  const auto as_stored = [&] { return read_matrix(root, variable.path, reading.scratch).source; };
  // Labels, and the distances that pdist gives, may lie in a row as well as in a column.
  const bool is_row = variable.shape.size() == 2 && variable.shape[0] == 1;
  if (variable.shape.size() < 2 || (is_row && reading.kind != "rows")) return as_stored();
  // With more axes, --transpose keeps its first meaning: the last axis becomes the columns.
  auto source = variable.shape.size() > 2 && reading.transpose
                    ? transposed(as_stored(), reading.scratch)
                    : read_turned(root, variable.path);
  source->is_turned = true;
  return source;
}

}  // namespace

std::unique_ptr<Source> read_matlab(const Node& root, Input& input) {
  std::vector<Variable> variables;
  int budget = 10'000;
  add_variables(root, 6, budget, variables);
  if (const auto node = input.selector.empty() ? std::nullopt : root.find(input.selector)) {
    const std::string path = node->path().substr(node->path().starts_with('/'));
    const auto named = std::ranges::find(variables, path, &Variable::path);
    if (named == variables.end() && !node->is_group()) return nullptr;
    if (named != variables.end()) input.selector = named->name;
  }
  const Chosen chosen = choose_array(input, {variables.begin(), variables.end()});
  const Variable& variable = variables[chosen.index];
  if (!variable.is_numeric) {
    refuse("{} is of MATLAB's class {}; save it as a matrix of real numbers, or as text",
           chosen.name, in_quotes(variable.kind));
  }
  if (std::ranges::count(variable.shape, 0) > 0) refuse("{} is empty; give a matrix", chosen.name);
  auto source = variable.is_sparse ? read_sparse_variable(root.at(variable.path), variable.shape[0],
                                                          variable.shape[1], input.reading.scratch)
                                   : read_dense_variable(root, variable, input.reading);
  source->name = chosen.name;
  source->format = "MATLAB 7.3";
  source->notes = chosen.notes;
  return source;
}

}  // namespace bigmap::hdf5
