#include "core/description.hpp"

#include <algorithm>
#include <nlohmann/json.hpp>

#include "core/arrays.hpp"
#include "core/text.hpp"

namespace bigmap {
namespace {

using OrderedJson = nlohmann::ordered_json;

OrderedJson typed_options(const Options& options) {
  OrderedJson json = OrderedJson::object();
  for (const Option& option : option_table()) {
    const std::string_view type = option.type;
    if (!option.is_stored() || options.text(option.name).empty()) continue;
    OrderedJson& value = json[option.name];
    if (type == "flag") {
      value = options.flag(option.name);
    } else if (type == "integer") {
      value = options.integer(option.name);
    } else if (type == "real") {
      value = options.real(option.name);
    } else {
      value = options.text(option.name);
    }
  }
  return json;
}

}  // namespace

std::string describe(const Snapshot& map) {
  const Catalogue& catalogue = map.catalogue();
  const auto known = [&](const char* fact, const OrderedJson& value) {
    return catalogue.facts.contains(fact) ? value : OrderedJson();
  };
  OrderedJson json{{"rows", catalogue.count("rows")},
                   {"columns", catalogue.count("columns")},
                   {"dimensions", catalogue.options.integer("dimensions")},
                   {"input_format", catalogue.fact("input_format")},
                   {"labels", known("labels", catalogue.fact("labels"))},
                   {"finished", catalogue.finished()},
                   {"basins", known("basins", catalogue.count("basins"))},
                   {"clusters", known("clusters", catalogue.count("clusters"))},
                   {"cost", known("cost", catalogue.real("cost"))},
                   {"options", typed_options(catalogue.options)},
                   {"arrays", OrderedJson::object()},
                   {"stages", OrderedJson::object()},
                   {"bytes", map.file().size()},
                   {"build", catalogue.fact("build")},
                   {"format_version", format_version}};
  for (const std::string& name : numeric_arrays(catalogue)) {
    const Shape shape = shape_of(map, name);
    json["arrays"][name] = {shape.rows, shape.columns};
  }
  for (const std::string& stage : split(catalogue.fact("stages"), ' ')) {
    const std::string done = "done/" + stage;
    if (catalogue.facts.contains(done)) json["stages"][stage] = catalogue.real(done);
  }
  return json.dump(2, ' ', false, OrderedJson::error_handler_t::replace);
}

std::string pick(std::string_view json, std::string_view key) {
  OrderedJson value = OrderedJson::parse(json);
  for (const std::string& step : split(key, '/')) {
    if (!value.is_object() || !value.contains(step)) refuse("there is no key \"{}\"", key);
    value = OrderedJson(value[step]);
  }
  return value.is_string() ? value.get<std::string>() : value.dump();
}

}  // namespace bigmap
