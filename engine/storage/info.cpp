#include "storage/info.hpp"

#include <algorithm>
#include <nlohmann/json.hpp>

#include "schema/cluster_keys.hpp"
#include "schema/input_keys.hpp"
#include "schema/map_keys.hpp"
#include "schema/progress_keys.hpp"
#include "schema/study_keys.hpp"
#include "storage/host_arrays.hpp"
#include "text/strings.hpp"

namespace bigmap {
namespace {

using OrderedJson = nlohmann::ordered_json;

OrderedJson typed_options(const Options& options) {
  OrderedJson json = OrderedJson::object();
  for (const Option& option : option_table()) {
    const std::string text = option.is_stored() ? options.text(option) : "";
    if (text.empty()) continue;
    if (option.values.type == OptionType::real) {
      json[option.name] = OrderedJson::parse(text).get<double>();
    } else {
      json[option.name] =
          option.values.type < OptionType::choice ? OrderedJson::parse(text) : OrderedJson(text);
    }
  }
  return json;
}

}  // namespace

std::string describe(const Snapshot& map) {
  const Catalogue& catalogue = map.catalogue();
  const auto known = [&](const auto& key) {
    return catalogue.has(key) ? OrderedJson(catalogue.get(key)) : OrderedJson();
  };
  OrderedJson json{{"rows", catalogue.get(fact::rows)},
                   {"columns", catalogue.get(fact::columns)},
                   {"dimensions", catalogue.options.integer(option::dimensions)},
                   {"input_format", catalogue.get(fact::input_format)},
                   {"labels", known(fact::labels)},
                   {"finished", catalogue.finished()},
                   {"basins", known(fact::basins)},
                   {"clusters", known(fact::clusters)},
                   {"cost", known(fact::cost)},
                   {"options", typed_options(catalogue.options)},
                   {"arrays", OrderedJson::object()},
                   {"stages", OrderedJson::object()},
                   {"bytes", map.file().size()},
                   {"build", catalogue.get(fact::build)},
                   {"format_version", format_version},
                   {"neighbour_recall", known(fact::neighbour_recall)},
                   {"levels", OrderedJson::array()}};
  if (catalogue.has(section::names)) json["names"] = strings_in(map, section::names);
  for (const std::string& name : numeric_arrays(catalogue)) {
    const Shape shape = shape_of(map, name);
    json["arrays"][name] = {shape.rows, shape.columns};
  }
  if (catalogue.has(fact::levels)) {
    for (const std::string& count : split(catalogue.get(fact::levels), ' '))
      json["levels"].push_back(std::stoul(count));
  }
  for (const std::string& stage : split(catalogue.get(fact::stages), ' ')) {
    const auto done = fact::done(stage);
    if (catalogue.has(done)) json["stages"][stage] = catalogue.get(done);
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
