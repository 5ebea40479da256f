// Gives a host a table of mixed types, without a file between them.

#include <cmath>
#include <cstring>

#include "export/exportables.hpp"
#include "report/json.hpp"

namespace bigmap {
namespace {

void append_cell(Type type, std::string_view cells, std::size_t index, std::string& list) {
  if (!list.empty()) list += ',';
  if (type == Type::text) return void(list += json_text(cells));
  with_type(type, [&](auto value) {
    std::memcpy(&value, cells.data() + index * sizeof value, sizeof value);
    list += std::isfinite(static_cast<double>(value)) ? fmt::format("{}", +value) : "null";
  });
}

}  // namespace

void reply_with_table(Run& run) {
  const Sheet sheet = open_sheet(run, run.job().subject);
  std::vector<std::string> types, lists;
  for (const Columns& part : sheet.parts) {
    const std::size_t first = lists.size();
    lists.resize(first + part.names.size());
    types.resize(lists.size(), std::string(name_of(part.type)));
    for (std::size_t row = 0; row < sheet.rows; ++row) {
      const std::string_view cells = part.read(row);
      for (std::size_t i = 0; i < part.names.size(); ++i) {
        append_cell(part.type, cells, i, lists[first + i]);
      }
    }
  }
  run.reply(
      fmt::format(R"({{"columns":{},"types":{},"values":{}}})", json_list(sheet.names(), json_text),
                  json_list(types, json_text),
                  json_list(lists, [](const std::string& list) { return '[' + list + ']'; })));
}

}  // namespace bigmap
