#include "table/sheet.hpp"

namespace bigmap {

std::vector<std::string> Sheet::names() const {
  std::vector<std::string> all;
  for (const Columns& part : parts) all.insert(all.end(), part.names.begin(), part.names.end());
  return all;
}

std::string claim_name(std::string name, std::set<std::string>& taken) {
  while (!taken.insert(name).second) name += "_input";
  return name;
}

}  // namespace bigmap
