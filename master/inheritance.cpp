#include "master/inheritance.hpp"

#include "schema/input_keys.hpp"
#include "storage/snapshot.hpp"
#include "text/strings.hpp"

namespace bigmap {

std::string inherit_options(Job& job) {
  if (job.inputs.empty() || !is_map_file(job.inputs[0])) return "";
  const Snapshot parent(File::open(job.inputs[0], false));
  const Catalogue& catalogue = parent.catalogue();
  Dictionary& given = job.options.given;
  if (catalogue.has(fact::labels)) given.emplace(option::labels.name, catalogue.get(fact::labels));

  const bool repeats = !job.options.flag(option::fresh);
  std::vector<std::string> taken;
  for (const Option& option : option_table()) {
    const std::string_view name = option.name;
    const bool prepares = option.group == OptionGroup::preparing || name == option::missing.name;
    const std::string value = catalogue.options.text(option);
    if (((prepares && repeats) || name == option::input_kind.name) &&
        catalogue.options.is_given(option) && value != option.fallback() &&
        given.emplace(name, value).second) {
      const bool is_flag = option.values.type == OptionType::flag;
      taken.push_back(fmt::format("--{}{}", name, is_flag ? "" : ' ' + value));
    }
  }
  return taken.empty() ? "" : "As for the parent map: " + join(taken, " ");
}

}  // namespace bigmap
